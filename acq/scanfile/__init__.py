"""Scan and setup files: TOML, checked by pydantic."""
