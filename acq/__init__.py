"""Scan files, planning, acquisition, storage, streaming and the command line."""

from typing import Any

import lazy_loader

from processing.notebook import drawing as _drawing

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _draw(subject: object, path: Any, **options: Any) -> Any:
    from .figures.objects import draw

    return draw(subject, path, **options)


_drawing.drawer = _draw
