"""How objects show themselves in a notebook, and hand their data to other libraries."""
