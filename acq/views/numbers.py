"""A view's numbers as one table: a row for each point of each curve or map."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .panels import Panel, View

DECIMALS = 4
DECIMALS_ALONG = 9  # a frequency in GHz, to the hertz


def columns_of(view: View) -> dict[str, list[Any]]:
    """A value that is not valid is NaN, as are the columns that a row's plot does not have."""
    blocks = [block for panel in view.panels for block in _blocks(panel)]
    columns: dict[str, list[Any]] = {key: [] for block in blocks for key in block}
    for block in blocks:
        count = max(np.size(values) for values in block.values())
        for key, column in columns.items():
            column += np.broadcast_to(block.get(key, np.nan), count).tolist()
    return columns


def _blocks(panel: Panel) -> Iterator[dict[str, Any]]:
    if grid := panel.grid:
        x, y = (one.ravel().round(DECIMALS_ALONG) for one in np.meshgrid(grid.x, grid.y))
        yield {"plot": panel.title, panel.x.key: x, panel.y.key: y, grid.axis.key: grid.values.ravel().round(DECIMALS)}
    for line in (line for line in panel.lines if line.name):
        rows, key = np.isfinite(line.x), panel.y.key
        named = {key: line.y, f"{key}_low": line.low, f"{key}_high": line.high}
        block = {"plot": panel.title, "curve": line.name, panel.x.key: line.x[rows].round(DECIMALS_ALONG)}
        yield block | {name: values[rows].round(DECIMALS) + 0.0 for name, values in named.items() if values is not None}
