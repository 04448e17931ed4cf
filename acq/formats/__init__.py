"""Files of samples and patterns."""
