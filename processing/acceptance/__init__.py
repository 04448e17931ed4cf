"""Limits and masks, and the verdict of a production test."""
