"""Lengths in flags."""

import re

from ..errors import InputError
from ..scanfile.units import LENGTH


def length_of(text: str, flag: str) -> float:
    """In metres, unless it has a unit."""
    try:
        return LENGTH(float(text) if re.fullmatch(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*", text) else text)
    except ValueError as error:
        raise InputError(f"{flag}: {error}") from None
