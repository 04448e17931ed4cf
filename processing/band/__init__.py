"""Telling the direct path, and the antenna's ringing, from echoes by their delay."""
