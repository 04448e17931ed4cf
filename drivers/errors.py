class InstrumentError(Exception):
    """An instrument cannot do what was asked, and trying again will not help."""
