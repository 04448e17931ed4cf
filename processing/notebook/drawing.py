"""The `plot` methods' way to the figures, which `acq` draws and this package may not import."""

from collections.abc import Callable
from os import PathLike
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

File = str | PathLike[str]
drawer: "Callable[..., Figure] | None" = None  # set as `acq` is imported


def draw(subject: object, path: File | None, **options: Any) -> "Figure":
    if drawer is None:
        raise ImportError("`processing` alone cannot draw; get your objects from `import echorange`, or import acq too")
    return drawer(subject, path, **options)
