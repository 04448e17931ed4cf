"""Noticing, while a scan runs, that something has gone wrong with it."""
