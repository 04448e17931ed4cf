"""Methods that are prepared once for a range, and then serve any antenna."""
