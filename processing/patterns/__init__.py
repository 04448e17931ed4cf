"""Far fields, their sampled patterns, and figures read from them."""
