"""A figure that shows itself in a notebook."""

from functools import partial
from io import BytesIO

from matplotlib.figure import Figure

SCREEN_DPI = 110


def shown(figure: Figure) -> Figure:
    """IPython shows a figure only once pyplot has set it up, and ours are made without pyplot, which keeps them all."""
    figure._repr_png_ = partial(_png, figure)  # type: ignore[attr-defined]
    return figure


def _png(figure: Figure) -> bytes:
    figure.savefig(picture := BytesIO(), format="png", dpi=SCREEN_DPI)
    return picture.getvalue()
