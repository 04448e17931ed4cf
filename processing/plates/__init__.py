"""Controlled echoes (Djedidi): plates that show the probe several sides of the AUT at once."""
