"""What `init` hands to a new user: an example scan, and the schema with which an editor checks it."""
