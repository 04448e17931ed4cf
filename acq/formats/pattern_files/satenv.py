"""The far field of Satimo's SatEnv, as .trx or as text, over θ from −π to π."""

import re
from io import BytesIO

import numpy as np

from processing.patterns.pattern import Pattern

from ...errors import InputError
from ..head import head_of
from ..table import Array
from ..trx import Trx, plain_name, read_trx
from .grid import Block, from_blocks
from .lines import MOST_LINES, Lines, frequency_in


def read(data: bytes, name: str) -> Pattern:
    """Its Eφ is against φ̂. At a negative θ the components are those of the direction (−θ, φ + 180°) already."""
    lines = Lines(data, name, MOST_LINES)
    is_trx = re.search(r"^trxv5$", head_of(BytesIO(data)), re.M)
    trx, stated_hz = (read_trx(lines), np.nan) if is_trx else _text(lines)
    if not {"theta", "phi"} <= trx.columns.keys() or np.abs([trx.columns["theta"], trx.columns["phi"]]).max() > 6.3:
        raise InputError(f"{name} needs the axes Theta and Phi, in radians; export the far field again")
    theta, phi = (np.degrees(trx.columns[axis]).round(6) for axis in ("theta", "phi"))
    fields = np.column_stack([trx.complex("etheta"), -trx.complex("ephi")]) * np.where(theta < 0, -1, 1)[:, None]
    freq_hz, which = np.unique(trx.columns.get("frequency", np.full(len(theta), stated_hz)), return_inverse=True)
    parts = np.split(np.argsort(which, kind="stable"), np.cumsum(np.bincount(which))[:-1])
    blocks = [
        Block(one_hz, theta[rows], phi[rows], _with_poles(theta[rows], phi[rows], fields[rows]))
        for one_hz, rows in zip(freq_hz, parts, strict=True)
    ]
    return from_blocks(name, blocks)


def _with_poles(theta: Array, phi: Array, fields: Array) -> Array:
    """Rounding decides on which side SatEnv counts θ = 0, so its sign is taken from the next ring."""
    pole, ring = (np.flatnonzero(theta == one) for one in (0, theta[theta > 0].min(initial=np.inf)))
    if np.array_equal(phi[pole], phi[ring]) and np.vdot(fields[pole], fields[ring]).real < 0:
        fields[pole] *= -1
    return fields


def _text(lines: Lines) -> tuple[Trx, float]:
    """A count of axes, the fixed values, and a table."""
    above = lines.text()
    if len(lines.peek() or ()) == 1:
        above += [lines.line(), *lines.text()]
    *fixed, header = above or [""]
    names = [plain_name(one) for one in re.split("[\t;,]", header.strip(";,"))]
    rows = lines.table(len(names), "a direction's values")
    if lines.text() and len(lines):
        raise lines.error("the rows are broken by text; export the far field again")
    stated_hz = frequency_in([line.replace("(", "") for line in fixed])
    return Trx(lines.name, {}, dict(zip(names, rows.T, strict=True))), stated_hz
