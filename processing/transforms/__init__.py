"""Near field to far field, one frequency at a time."""
