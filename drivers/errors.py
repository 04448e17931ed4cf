class InstrumentError(Exception):
    """An instrument cannot do what was asked, and trying again will not help.

    >>> raise er.InstrumentError("table hit its limit switch; free it by hand")
    Traceback (most recent call last):
    drivers.errors.InstrumentError: table hit its limit switch; free it by hand
    """


class CommunicationError(InstrumentError):
    """A reply was late, short, garbled or absent, or the link broke. It is worth resynchronising and retrying.

    >>> er.SerialLink("table", "COM3", 1.0, baud=9600).number("12.#5")
    Traceback (most recent call last):
    drivers.errors.CommunicationError: table at COM3 sent '12.#5', ...
    """
