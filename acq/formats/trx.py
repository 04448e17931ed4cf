"""Satimo's TRXV5: counts, properties, axes and layers, then a row for each point, with the last axis fastest."""

import math
import re
from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from .pattern_files.lines import Lines, numbers_in
from .table import Array


@dataclass(frozen=True, eq=False)
class Trx:
    """Names are in lower case, and those of axes and layers have only their letters and digits."""

    name: str
    properties: dict[str, str]
    columns: dict[str, Array]  # of the axes and the layers, with one entry for each point

    def complex(self, layer: str) -> Array:
        if not {f"{layer}realpart", f"{layer}imaginarypart"} <= self.columns.keys():
            raise InputError(f"{self.name} lacks a real or an imaginary part; export both, of both polarisations")
        return self.columns[f"{layer}realpart"] + 1j * self.columns[f"{layer}imaginarypart"]


def plain_name(text: str) -> str:
    return re.sub(r"[\W_]", "", text.lower())


def read_trx(lines: Lines) -> Trx:
    lines.text()
    counts = [lines.numbers(1, "a count of axes, layers or properties")[0] for _ in range(4)]
    if not all(count == int(count) and 0 <= count <= 1000 for count in counts) or not counts[1] or counts[0] > 8:
        raise lines.error("the counts of axes, layers and properties are beyond reason; export the file again")
    axis_count, stored, derived, property_count = map(int, counts)
    if len(lines) <= property_count + 2 * (axis_count + stored + derived):
        raise lines.error("the file ends within its header; export it again")
    said = (lines.line().lower().partition("=") for _ in range(property_count))
    properties = {key.split()[-1]: value.strip() for key, _, value in said if key.strip()}
    axes = [(plain_name(lines.line()), _axis(lines)) for _ in range(axis_count)]
    layers = [(plain_name(lines.line()), lines.line())[0] for _ in range(stored + derived)][:stored]
    rows = lines.rows(math.prod(float(count) for _, (_, _, count) in axes), stored, "a point's values")
    if len(lines):
        raise lines.error("more rows follow than the axes count; export the file again")
    if np.abs(rows).max() > 1e100:
        raise lines.error("a value is beyond reason; export the file again")
    grids = np.meshgrid(*(np.linspace(*span) for _, span in axes), indexing="ij")
    columns = {name: grid.ravel() for (name, _), grid in zip(axes, grids, strict=True)}
    return Trx(lines.name, properties, columns | dict(zip(layers, rows.T, strict=True)))


def _axis(lines: Lines) -> tuple[float, float, int]:
    """The first number of its line is a code for the unit, which is always hertz or radians."""
    line = lines.line().lower()
    numbers = numbers_in(line.removesuffix("lin")) if line.endswith("lin") else None
    if not numbers or len(numbers) != 4 or not all(abs(one) < 1e16 for one in numbers):
        raise lines.error("only evenly spaced axes (LIN) can be read; export an even sweep")
    return numbers[2], numbers[3], lines.count(numbers[1], "points")
