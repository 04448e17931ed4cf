from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError
from ..formats.text import check_writable, replacing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PICTURE_SUFFIXES = (".png", ".svg", ".pdf")


def save(figure: Figure, path: Path) -> None:
    if path.suffix.lower() not in PICTURE_SUFFIXES:
        raise InputError(f"cannot draw into {path}; end its name in {', '.join(PICTURE_SUFFIXES)}")
    check_writable(path)
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=120)
