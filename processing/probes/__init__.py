"""Probe models, each reduced to a set of point dipoles."""
