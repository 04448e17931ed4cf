"""Far fields from levels alone, whichever receiver or file gave them."""
