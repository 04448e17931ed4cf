"""Planet's .msi: losses against the peak on two cuts, with no phase and no polarisation.

Boresight is +x. Horizontal angles run clockwise seen from above, and vertical ones downward.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from processing.patterns.pattern import Pattern
from processing.patterns.resample import resample
from processing.quantity import DIPOLE_DBI

from ...errors import InputError
from ..table import Array
from .grid import write_text
from .lines import Lines, frequency_in
from .noted import NotedPattern

MOST_ANGLES = 3600
STEEPEST_DEG = 45  # of a tilted beam; beyond, the antenna looks up or down
ALIKE_DB = 0.5  # two measurements of one direction differ by less


@dataclass(frozen=True, eq=False, repr=False)
class PlanetPattern(NotedPattern):
    """A grid has one value where the cuts cross and the file has two, so the cuts are kept to be written again."""

    cuts: dict[str, Array] = field(default_factory=dict)
    gain_dbi: float | None = None


def read(data: bytes, name: str) -> Pattern:
    """The magnitude goes into Eθ."""
    lines, text, cuts = Lines(data, name), list[str](), dict[str, Array]()
    while len(lines):
        if lines.peek() is not None and cuts:
            raise lines.error("more rows follow than the header counts; correct the count")
        text.append(line := lines.line().lower())
        if found := re.fullmatch(r"(horizontal|vertical)[\s;,]+(\d{1,15})[;,]*", line):
            cuts[found[1]] = lines.rows(int(found[2]), 2, "an angle and a loss")
    if len(cuts) < 2 or any(len(rows) > MOST_ANGLES or np.abs(rows).max() > 1000 for rows in cuts.values()):
        raise lines.error(f"it needs a HORIZONTAL and a VERTICAL block, of up to {MOST_ANGLES} angles and losses in dB")
    gain = re.search(r"^gain[\s;,]+([+-]?\d{1,3}(?:[.,]\d*)?)[\s;,]*(dbi)?", "\n".join(text), re.M)
    gain_dbi = float(gain[1].replace(",", ".")) + (0 if gain[2] else DIPOLE_DBI) if gain else None
    freq_hz = frequency_in([re.sub(r"(?<=[a-z])[;,]", " ", line) for line in text if line.startswith("freq")], "MHz")
    return _of_cuts(cuts, gain_dbi, freq_hz, name)


def _of_cuts(cuts: dict[str, Array], gain_dbi: float | None, freq_hz: float, name: str) -> PlanetPattern:
    """Where the cuts cross, the horizontal one counts."""
    vertical, horizontal = cuts["vertical"], cuts["horizontal"]
    tilt, apart = _meeting(vertical, horizontal)
    losses = np.r_[vertical[:, 1] + max(-apart, 0), horizontal[:, 1] + max(apart, 0)]
    lowered = f"the {'horizontal' if apart > 0 else 'vertical'} one is lowered by {abs(apart):.2f} dB"
    cure = f"the horizontal one is taken to pass through the beam, at θ = {90 + tilt:g}°" if tilt else lowered
    notes = (f"the cuts of {name} differ at boresight, so {cure}; a Planet file gets both unchanged",)
    theta, phi = _directions(vertical[:, 0], horizontal[:, 0], 90 + tilt)
    (thetas, row), (phis, column) = (np.unique(angle, return_inverse=True) for angle in (theta, phi))
    level = np.full((1, len(thetas), len(phis)), np.nan, complex)
    level[0, row, column] = 10 ** (((gain_dbi or 0) - losses) / 20)
    for pole in np.flatnonzero(thetas % 180 == 0):
        level[0, pole] = level[0, pole, column[row == pole][0]]
    grid = (np.array([freq_hz]), thetas, phis, level, level * np.nan, np.isfinite(level))
    return PlanetPattern(
        *grid, is_gain=gain_dbi is not None, notes=notes * bool(tilt or apart), cuts=cuts, gain_dbi=gain_dbi
    )


def _meeting(vertical: Array, horizontal: Array) -> tuple[float, float]:
    """The tilt of the horizontal cut, and by how many dB it is higher than the vertical one there.

    Vendors take it through a tilted beam. At the horizon it would stand out of the vertical cut as a false lobe.
    """
    level, ahead = (float(np.interp(0, rows[:, 0], rows[:, 1], period=360)) for rows in (vertical, horizontal))
    if abs(level - ahead) <= ALIKE_DB:
        return 0.0, 0.0
    angles = (vertical[:, 0] + 180) % 360 - 180
    peak = np.lexsort((np.abs(angles), vertical[:, 1]))[0]
    if abs(angles[peak]) <= STEEPEST_DEG and abs(vertical[peak, 1] - ahead) <= ALIKE_DB:
        return round(float(angles[peak]), 6), 0.0
    return 0.0, level - ahead


def write(pattern: Pattern, path: Path) -> None:
    if len(pattern.freq_hz) > 1:
        raise InputError("an .msi file holds one frequency; choose it with --freq")
    parts = [f"NAME {re.sub(r'[^ -~]', '_', path.stem)}\nFREQUENCY {pattern.freq_hz[0] / 1e6:.12g}\n"]
    cuts, gain_dbi = _as_read(pattern) or _cuts_of(pattern)
    if gain_dbi is not None:
        parts.append(f"GAIN {gain_dbi:.3f} dBi\n")
        parts.append("" if pattern.is_gain else "COMMENT GAIN is the directivity: losses are not known\n")
    for title in ("horizontal", "vertical"):
        parts += [f"{title.upper()} {len(cuts[title])}\n", *(f"{at} {db:.3f}\n" for at, db in cuts[title].tolist())]
    write_text(path, iter(parts))


def _as_read(pattern: Pattern) -> tuple[dict[str, Array], float | None] | None:
    """Unless the pattern has been changed since."""
    if not isinstance(pattern, PlanetPattern):
        return None
    again = _of_cuts(pattern.cuts, pattern.gain_dbi, np.nan, "")
    keys = ("theta_deg", "phi_deg", "magnitude", "valid", "is_gain")
    is_same = all(np.array_equal(getattr(again, key), getattr(pattern, key)) for key in keys)
    return (pattern.cuts, pattern.gain_dbi) if is_same else None


def _cuts_of(pattern: Pattern) -> tuple[dict[str, Array], float | None]:
    angles, fine = np.arange(360.0), resample(pattern, 1)
    rings = fine.theta_deg[fine.valid[0].all(axis=1) & (fine.theta_deg % 180 != 0)]
    is_tilted = len(rings) == 1 and abs(rings[0] - 90) <= STEEPEST_DEG  # as another Planet file gave it
    wanted = _directions(angles, angles, rings[0] if is_tilted else 90)
    row, column = (
        np.abs(axis - one[:, None]).argmin(axis=1)
        for axis, one in zip((fine.theta_deg, fine.phi_deg), wanted, strict=True)
    )
    there = (np.abs(fine.theta_deg[row] - wanted[0]) < 1e-6) & (np.abs(fine.phi_deg[column] - wanted[1]) < 1e-6)
    if not (there & fine.valid[0, row, column]).all():
        raise InputError("an .msi file needs whole cuts in the xy and xz planes, which this pattern lacks; write .cut")
    peak = float(fine.magnitude[fine.valid].max()) or 1.0
    loss = -20 * np.log10(np.maximum(fine.magnitude[0, row, column] / peak, 1e-5)) + 0.0
    mean_power = 1 if pattern.is_gain else pattern._mean_power(0)
    cuts = {"horizontal": np.column_stack([angles, loss[360:]]), "vertical": np.column_stack([angles, loss[:360]])}
    return cuts, 10 * np.log10(peak**2 / mean_power) if mean_power else None


def _directions(vertical: Array, horizontal: Array, ring_deg: float) -> tuple[Array, Array]:
    signed = ((vertical + 270) % 360 - 180).round(6)
    theta, phi = (
        np.r_[np.abs(signed), np.full(len(horizontal), round(ring_deg, 6))],
        np.r_[180.0 * (signed < 0), -horizontal],
    )
    return theta, (phi % 360).round(6) % 360
