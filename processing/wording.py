"""Saying each warning once."""

import re
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

Owner = TypeVar("Owner", bound=Hashable)


def said_once(warnings: Sequence[tuple[Owner, Iterable[str]]], where: Callable[[list[Owner]], str]) -> list[str]:
    """Each kind in its first wording, and `where` it holds unless that is for all owners."""
    kinds: dict[str, tuple[str, dict[Owner, None]]] = {}
    for owner, texts in warnings:
        for text in texts:
            kinds.setdefault(re.sub(r"[\d.]+", "", text), (text, {}))[1][owner] = None
    count = len({owner for owner, _ in warnings})
    return [text if len(of) == count else f"{text} ({where([*of])})" for text, of in kinds.values()]


def warnings_over(band: Sequence[tuple[float, Iterable[str]]]) -> list[str]:
    """From each frequency with its own."""
    return said_once([(freq_hz / 1e9, texts) for freq_hz, texts in band], _where)


def _where(ghz: list[float]) -> str:
    if len(ghz) == 1:
        return f"at {ghz[0]:.6g} GHz"
    return f"at {len(ghz)} frequencies from {min(ghz):.6g} to {max(ghz):.6g} GHz"
