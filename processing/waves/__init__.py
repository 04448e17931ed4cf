"""Vector spherical waves and what a probe reads of them."""
