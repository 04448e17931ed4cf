from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError
from ..formats.text import check_writable, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def save(figure: Figure, path: Path, dpi: int = 120) -> None:
    from matplotlib import rc_context

    if path.suffix.lower() not in PICTURE_SUFFIXES:
        raise InputError(f"cannot draw into {path}; end its name in {', '.join(PICTURE_SUFFIXES)}")
    check_writable(path)
    # Publishers refuse the Type 3 fonts that a PDF would otherwise get. In an SVG, text stays text.
    with rc_context({"pdf.fonttype": 42, "svg.fonttype": "none"}):
        figure.savefig(drawn := io.BytesIO(), dpi=dpi, format=path.suffix[1:].lower())
    with replacing(path) as scratch:  # apart, as matplotlib hides a full disk behind an error of its own
        scratch.write_bytes(drawn.getbuffer())
