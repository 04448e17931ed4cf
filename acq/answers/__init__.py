"""What commands work out, apart from their printing, so that Python gives the same answers."""
