class InstrumentError(Exception):
    """An instrument cannot do what was asked, and trying again will not help."""


class CommunicationError(InstrumentError):
    """A reply was late, short, garbled or absent, or the link broke. It is worth resynchronising and retrying."""
