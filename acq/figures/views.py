"""A view as a matplotlib figure, in the sizes and type of a two-column paper."""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ..views.panels import Panel, View
from ..views.styles import BLUE, NOT_VALID
from .panels import BAND_OPACITY, PROJECTIONS, draw_panel, style_of

DPI = 300
COLUMN_IN, PAGE_IN, ALONE_IN = 3.5, 7.16, 5.0  # the last leaves room for a heading over one panel
TEXT_PT, HEADING_PT, SMALL_PT = 8, 9, 7
LETTER, LEADING = 0.56 / 72, 1.4 / 72  # inches for each point of type: a generous letter's width, and a line's height
EDGE_IN = 0.06
STYLE = {
    "font.size": TEXT_PT,
    "axes.titlesize": TEXT_PT,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "legend.fontsize": SMALL_PT,
    "legend.columnspacing": 1.2,
    "text.parse_math": False,  # users' names are text
}


Block = tuple[list[str], int, str]  # lines of text, their size and their colour


def figure_of(view: View, is_bare: bool = False) -> Figure:
    """A bare one has no heading, notes or warnings, which in a paper belong in the caption."""
    columns = 1 if len(view.panels) == 1 else 2 if len(view.panels) <= 8 else 3
    rows = [view.panels[first : first + columns] for first in range(0, len(view.panels), columns)]
    width = PAGE_IN * columns / 2 if columns > 1 else COLUMN_IN if is_bare else ALONE_IN
    heights = [max(_height(panel, width / columns) for panel in row) for row in rows]
    above, below = ([], []) if is_bare else _texts(view, width)
    top, bottom = (EDGE_IN + sum(len(lines) * LEADING * size for lines, size, _ in part) for part in (above, below))
    with rc_context(STYLE):  # type: ignore[arg-type]
        has_one_key = _have_one_key(view.panels)
        key = {name: one for panel in view.panels * has_one_key for name, one in _key_of(panel).items()}
        key |= _shading(view.panels)
        across = max(1, min(len(key), int(width / (0.5 + LETTER * SMALL_PT * max(map(len, key), default=1)))))
        key_in = -(-len(key) // across) * LEADING * SMALL_PT * 1.1 + EDGE_IN * bool(key)

        figure = Figure((width, height := top + sum(heights) + key_in + bottom))
        _write(figure, above, height - EDGE_IN, "center")
        _write(figure, below, bottom, "left")
        for row, row_in, floor in zip(rows, heights, height - top - np.cumsum(heights), strict=True):
            for place, panel in enumerate(row):
                left, right, under, over = _margins(panel)
                box = (
                    place * width / columns + left,
                    floor + under,
                    width / columns - left - right,
                    row_in - under - over,
                )
                axes = figure.add_axes(tuple(np.divide(box, [width, height] * 2)), projection=PROJECTIONS[panel.kind])
                draw_panel(axes, panel)
                axes.tick_params(labelsize=TEXT_PT, width=0.6, length=2.5)
                if not has_one_key and (own := _key_of(panel)):
                    axes.legend(own.values(), own.keys(), framealpha=0.85, edgecolor="none")
        if key:
            middle = (0.5, (bottom + key_in / 2) / height)
            figure.legend(key.values(), key.keys(), loc="center", bbox_to_anchor=middle, ncols=across, frameon=False)
    return figure


def _margins(panel: Panel) -> tuple[float, float, float, float]:
    """Left, right, under and over, in inches. matplotlib's own layouts let round and square axes collide."""
    over = 0.24 if panel.title else 0.1
    if panel.kind == "polar":
        return 0.62, 0.42, 0.52, over + 0.22
    if panel.kind == "solid":
        return 0.4, 0.72, 0.25, over
    return 0.64, 0.8 if panel.grid else 0.17, 0.44, over


def _height(panel: Panel, width: float) -> float:
    left, right, under, over = _margins(panel)
    shape = {"polar": 1, "solid": 0.75}.get(panel.kind, 0.68)
    if panel.is_to_scale and panel.x.limits and panel.y.limits:
        shape = float(np.ptp(panel.y.limits) / np.ptp(panel.x.limits))
    return under + over + shape * (width - left - right)


def _texts(view: View, width: float) -> tuple[list[Block], list[Block]]:
    """Those above the panels, and those below."""
    warnings = _wrapped((f"Warning: {text}" for text in view.warnings), width, SMALL_PT)
    return (
        [
            (_wrapped([view.heading], width, HEADING_PT), HEADING_PT, "black"),
            (_flowed(view.facts, width), SMALL_PT, "0.25"),
        ],
        [(_wrapped([" ".join(view.notes)], width, SMALL_PT), SMALL_PT, "0.25"), (warnings, SMALL_PT, "#9a3412")],
    )


def _have_one_key(panels: Sequence[Panel]) -> bool:
    """Whether each style has one name throughout, and each name one style."""
    pairs = {(line.name, (line.colour, line.dash, line.width)) for panel in panels for line in panel.lines if line.name}
    return len(pairs) == len({name for name, _ in pairs}) == len({style for _, style in pairs})


def _key_of(panel: Panel) -> dict[str, Artist]:
    named = {line.name: line for line in panel.lines if line.name}
    if [*named] in ([panel.y.name], ["total"]):
        return {}
    return {name: Line2D([], [], **style_of(line)) for name, line in named.items()}


def _shading(panels: Sequence[Panel]) -> dict[str, Artist]:
    key: dict[str, Artist] = {}
    if banded := {line.colour for panel in panels for line in panel.lines if line.low is not None}:
        key["error estimate"] = Patch(color=BLUE if banded == {BLUE} else "0.3", alpha=BAND_OPACITY, linewidth=0)
    if any(panel.has_gaps for panel in panels):
        key["not valid"] = Patch(color=NOT_VALID, linewidth=0)
    return key


def _letters(width: float, size: float) -> int:
    return int((width - 2 * EDGE_IN) / (LETTER * size))


def _wrapped(texts: Iterable[str], width: float, size: float) -> list[str]:
    return [line for text in texts for line in textwrap.wrap(text, _letters(width, size))]


def _flowed(facts: Sequence[str], width: float) -> list[str]:
    """No fact is broken over two lines."""
    lines: list[str] = []
    for fact in facts:
        if lines and len(joined := f"{lines[-1]}  ·  {fact}") <= _letters(width, SMALL_PT):
            lines[-1] = joined
        else:
            lines.append(fact)
    return lines


def _write(figure: Figure, blocks: Sequence[Block], top_in: float, align: Any) -> None:
    width, height = figure.get_size_inches()
    for lines, size, colour in blocks:
        for line in lines:
            x = 0.5 if align == "center" else EDGE_IN / width
            figure.text(x, top_in / height, line, ha=align, va="top", fontsize=size, color=colour)
            top_in -= LEADING * size
