"""Counts and bands in words, and saying each warning once."""

import math
import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

Owner = TypeVar("Owner", bound=Hashable)
NUMBER = re.compile(r"[-+]?[\d.]+(e[-+]\d+)?")


def counted(count: int, one: str, many: str | None = None) -> str:
    """As in "1 frequency" and "3 frequencies". `many` is for any other plural, and for a verb that must agree."""
    many = many or (f"{one[:-1]}ies" if one.endswith("y") else f"{one}s")
    return f"{count} {one if count == 1 else many}"


def band_in_words(low_hz: float, high_hz: float) -> str:
    """As in "2 to 3 GHz", or "2 GHz" if both ends read alike."""
    return " to ".join(dict.fromkeys(f"{end / 1e9:.6g}" for end in (low_hz, high_hz))) + " GHz"


def too_wide(ka: float, highest_order: int, order_for: Callable[[float], int]) -> str:
    """A limit on the degree of the modes, as the size that it allows."""
    fitting = [tenths for tenths in range(10 * highest_order) if order_for(math.pi * tenths / 10) <= highest_order]
    return f"{ka / math.pi:.1f} wavelengths across, and the limit is {max(fitting) / 10:g}"


def said_once(warnings: Sequence[tuple[Owner, Iterable[str]]], where: Callable[[list[Owner]], str]) -> list[str]:
    """Each kind in its first wording, and `where` it holds unless that is for all owners."""
    kinds: dict[str, tuple[str, dict[Owner, None]]] = {}
    for owner, texts in warnings:
        for text in texts:
            kinds.setdefault(NUMBER.sub("", text), (text, {}))[1][owner] = None
    count = len({owner for owner, _ in warnings})
    return [text if len(of) == count else f"{text} ({where([*of])})" for text, of in kinds.values()]


def warnings_over(band: Sequence[tuple[float, Iterable[str]]]) -> list[str]:
    """From each frequency with its own."""
    return said_once(band, _where)


def _where(freq_hz: list[float]) -> str:
    band = band_in_words(min(freq_hz), max(freq_hz))
    return f"at {band}" if len(freq_hz) == 1 else f"at {len(freq_hz)} frequencies from {band}"
