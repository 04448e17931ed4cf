"""Instruments at the level of their wire protocols, all looking at one simulated room."""
