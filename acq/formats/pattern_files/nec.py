"""The printed output of NEC-2 and its ports, in exp(+jωt). Fields are scaled to gain by the input power."""

import re
from dataclasses import dataclass, replace

import numpy as np

from processing.patterns.pattern import Pattern
from processing.wording import counted

from ...errors import InputError
from .grid import TWICE_IMPEDANCE, Block, fold, from_blocks, joined
from .lines import MOST_LINES, Lines, frequency_in
from .noted import noted

HORIZON_DEG = 90.011  # NEC's own, to which it prints rows over ground
SPARE = 10_000_000  # grid points; an azimuth and an elevation cut every 1° have 65,000 at each frequency
# Fortran's columns may touch, and it drops the E of an exponent of three digits.
_NUMBER = re.compile(r"(-?\d*+\.\d++)(?:e([-+]\d++)|([-+]\d{3})(?![\d.]))?")
_ROW = re.compile(r"-?\d*[.,]\d")
_SENSE = re.compile(r"\d[\s,]+(?:linear|right|left)[\s,]+\d")


@dataclass(frozen=True)
class Solution:
    """What the output has stated so far of the currents whose patterns follow."""

    freq_hz: float = np.nan
    watts: float = np.nan
    over_ground: bool = False


def read(data: bytes, name: str) -> Pattern:
    lines, now, cards = Lines(data, name, MOST_LINES), Solution(), list[tuple[Solution, Block]]()
    at_range = 1 + 0j
    while len(lines):
        line = lines.line()[:400].lower()
        if re.match(r"frequency\s*[=:]", line):
            now = Solution(frequency_in([line.replace("= .", "= 0.")]), over_ground=now.over_ground)
        elif re.match(r"input power\s*=", line):
            now = replace(now, watts=(*_numbers(line), np.nan)[0])
        elif re.match(r"-[- ]*antenna environment", line) and len(lines):
            now = replace(now, over_ground="free space" not in lines.line().lower())
        elif re.match(r"plane wave\b.*theta", line):
            raise lines.error("this is the field scattered from a plane wave; feed the antenna with a voltage source")
        elif line.startswith("exp(-jkr)/r"):
            at_range = _range_factor(lines, line)
        elif re.match(r"-[- ]*angles.*e\(theta\)", line):
            cards += [(now, card) for card in _card(lines, now, at_range)]
            at_range = 1
        elif _SENSE.search(line) and len(_numbers(line)) == 11:
            raise lines.error("this row stands outside a pattern's table; remove the text above it")
    if not cards:
        raise InputError(f"{name} holds no radiation pattern; add an RP card, and run NEC again")
    return _pattern(name, cards)


def _numbers(line: str) -> list[float]:
    """nec2++ may part them by commas."""
    found = _NUMBER.findall(line.replace(",", " " if "." in line else "."))
    return [float(f"{digits}e{exponent or bare or 0}") for digits, exponent, bare in found]


def _range_factor(lines: Lines, line: str) -> complex:
    factor = _numbers(line)
    if len(factor) != 2 or not 1e-50 < factor[0] < 1e50 or abs(factor[1]) > 1e50:
        raise lines.error("the factor of the range cannot be read; run NEC again with no range on the RP card")
    return complex(factor[0] * np.exp(1j * np.radians(factor[1])))


def _card(lines: Lines, now: Solution, at_range: complex) -> list[Block]:
    """The table of one RP card, unless it has no row above the ground."""
    rows = []
    while len(lines) and lines.next_line.lower().startswith(("theta", "degrees")):
        lines.line()
    while len(lines) and _ROW.match(lines.next_line):
        rows.append(_numbers(line := lines.line()[:400].lower()))
        if (
            len(rows[-1]) != 11
            or not re.search(r"[.,]\d\d+[\s;,]*$", line)
            or not all(abs(one) < 1e50 for one in rows[-1])
        ):
            raise lines.error("a pattern's row has 11 numbers, and this is not whole; run NEC again")
    if not rows:
        return []
    table = np.array(rows)
    fields = table[:, [7, 9]] * np.exp(1j * np.radians(table[:, [8, 10]])) / at_range
    if 1e-50 < now.watts < 1e50:
        fields *= np.sqrt(4 * np.pi / TWICE_IMPEDANCE / now.watts)
    elif fields.any():  # a current source has no power budget, so the printed gains give the scale
        fields *= np.sqrt(np.sum(10 ** (np.minimum(table[:, 4], 1000) / 10)) / np.sum(np.abs(fields) ** 2))
    theta, phi, fields = fold(table[:, 0], table[:, 1], fields)
    kept = theta < (HORIZON_DEG if now.over_ground else np.inf)
    return [Block(now.freq_hz, theta[kept], phi[kept], fields[kept])] if kept.any() else []


def _pattern(name: str, cards: list[tuple[Solution, Block]]) -> Pattern:
    notes = [f"{name} is over ground, so its pattern holds the ground's reflection and ends at the horizon"]
    notes *= any(solution.over_ground for solution, _ in cards)
    areas = [card for _, card in cards if len(np.unique(card.theta_deg)) > 2 and len(np.unique(card.phi_deg)) > 2]
    whole, is_area = joined(areas) if areas else None, set(areas)
    axes = (np.unique(whole.theta_deg), np.unique(whole.phi_deg)) if whole else ()
    by_frequency: dict[str, list[Block]] = {}
    solutions: dict[str, str] = {}
    left_out = 0
    for solution, card in cards:
        if solutions.setdefault(key := repr(card.freq_hz), repr(solution)) != repr(solution):
            raise InputError(
                f"{name} solves {card.freq_hz / 1e6:g} MHz twice, with other sources, loads or ground, or at "
                "frequencies that its five digits cannot tell apart; run each case into its own file"
            )
        kept = np.ones(len(card.fields), bool)
        if axes and card not in is_area:  # a finer cut would fill the grid of a sphere with holes
            kept = np.isin(card.theta_deg, axes[0]) & np.isin(card.phi_deg, axes[1])
        left_out += int(np.sum(~kept))
        if kept.any():
            part = Block(card.freq_hz, card.theta_deg[kept], card.phi_deg[kept], card.fields[kept])
            by_frequency.setdefault(key, []).append(part)
    if left_out:
        notes.append(f"{name}: left out {counted(left_out, 'row')} of cuts, off the grid of the other RP cards")
    blocks = [joined(parts) for parts in by_frequency.values()]
    return noted(from_blocks(name, blocks, is_gain=True, spare=SPARE), *notes)
