"""Samples as other labs and programs save them."""
