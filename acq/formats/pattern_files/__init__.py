"""Far-field files, one module for each format."""
