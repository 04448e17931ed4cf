"""Deciding which explanations of a scan to believe, and how far to trust the pattern."""
