"""Planet's .msi: losses against the peak on two cuts, with no phase and no polarisation.

Boresight is +x. Horizontal angles run clockwise seen from above, and vertical ones downward.
"""

import re
from pathlib import Path

import numpy as np

from processing.patterns.pattern import Pattern
from processing.patterns.resample import resample

from ...errors import InputError
from ..table import Array
from .grid import write_text
from .lines import Lines, frequency_in

DIPOLE_DBI = 2.15
MOST_ANGLES = 3600


def read(data: bytes, name: str) -> Pattern:
    """The magnitude goes into Eθ. Where the cuts cross, the horizontal one counts."""
    lines, text, cuts = Lines(data, name), list[str](), dict[str, Array]()
    while len(lines):
        if lines.peek() is not None and cuts:
            raise lines.error("more rows follow than the header counts; correct the count")
        text.append(line := lines.line().lower())
        if found := re.fullmatch(r"(horizontal|vertical)\s+(\d{1,15})", line):
            cuts[found[1]] = lines.rows(int(found[2]), 2, "an angle and a loss")
    if len(cuts) < 2 or any(len(rows) > MOST_ANGLES or np.abs(rows).max() > 1000 for rows in cuts.values()):
        raise lines.error(f"it needs a HORIZONTAL and a VERTICAL block, of up to {MOST_ANGLES} angles and losses in dB")
    gain = re.search(r"^gain\s+([+-]?\d{1,3}(?:[.,]\d*)?)\s*(dbi)?", "\n".join(text), re.M)
    gain_dbi = float(gain[1].replace(",", ".")) + (0 if gain[2] else DIPOLE_DBI) if gain else 0
    theta, phi = _directions(cuts["vertical"][:, 0], cuts["horizontal"][:, 0])
    (thetas, row), (phis, column) = (np.unique(angle, return_inverse=True) for angle in (theta, phi))
    field = np.full((1, len(thetas), len(phis)), np.nan, complex)
    field[0, row, column] = 10 ** ((gain_dbi - np.r_[cuts["vertical"][:, 1], cuts["horizontal"][:, 1]]) / 20)
    for pole in np.flatnonzero(thetas % 180 == 0):
        field[0, pole] = field[0, pole, column[row == pole][0]]
    freq_hz = frequency_in([line for line in text if line.startswith("freq")], "MHz")
    return Pattern(np.array([freq_hz]), thetas, phis, field, field * np.nan, np.isfinite(field), gain is not None)


def write(pattern: Pattern, path: Path) -> None:
    if len(pattern.freq_hz) > 1:
        raise InputError("an .msi file holds one frequency; choose it with --freq")
    angles, fine = np.arange(360.0), resample(pattern, 1)
    wanted = _directions(angles, angles)
    row, column = (
        np.abs(axis - one[:, None]).argmin(axis=1)
        for axis, one in zip((fine.theta_deg, fine.phi_deg), wanted, strict=True)
    )
    there = (np.abs(fine.theta_deg[row] - wanted[0]) < 1e-6) & (np.abs(fine.phi_deg[column] - wanted[1]) < 1e-6)
    if not (there & fine.valid[0, row, column]).all():
        raise InputError("an .msi file needs whole cuts in the xy and xz planes, which this pattern lacks; write .cut")
    peak = float(fine.magnitude[fine.valid].max()) or 1.0
    loss = -20 * np.log10(np.maximum(fine.magnitude[0, row, column] / peak, 1e-5)) + 0.0
    parts = [f"NAME {re.sub(r'[^ -~]', '_', path.stem)}\nFREQUENCY {pattern.freq_hz[0] / 1e6:.12g}\n"]
    if mean_power := 1 if pattern.is_gain else pattern._mean_power(0):
        parts.append(f"GAIN {10 * np.log10(peak**2 / mean_power):.3f} dBi\n")
        parts.append("" if pattern.is_gain else "COMMENT GAIN is the directivity: losses are not known\n")
    for title, losses in (("HORIZONTAL", loss[360:]), ("VERTICAL", loss[:360])):
        parts += [f"{title} 360\n", *(f"{angle:.1f} {db:.3f}\n" for angle, db in zip(angles, losses, strict=True))]
    write_text(path, iter(parts))


def _directions(vertical: Array, horizontal: Array) -> tuple[Array, Array]:
    signed = ((vertical + 270) % 360 - 180).round(6)
    theta, phi = np.r_[np.abs(signed), np.full(len(horizontal), 90.0)], np.r_[180.0 * (signed < 0), -horizontal]
    return theta, (phi % 360).round(6) % 360
