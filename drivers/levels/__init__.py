"""Receivers that measure power and no phase."""
