"""Telling the antenna from the room."""
