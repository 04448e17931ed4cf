"""A view into whichever kind of file is named."""

from pathlib import Path

from ..errors import InputError
from ..formats.sheets import SHEET_SUFFIXES, write_sheet
from ..formats.text import check_writable
from ..live.standalone import PAGE_SUFFIX, write_view_page
from ..views.numbers import columns_of
from ..views.panels import View
from .saving import PICTURE_SUFFIXES, save

VIEW_SUFFIXES = (*PICTURE_SUFFIXES, PAGE_SUFFIX, *SHEET_SUFFIXES)


def check_view_file(path: Path) -> None:
    if path.suffix.lower() not in VIEW_SUFFIXES:
        raise InputError(f"cannot draw into {path}; end its name in {', '.join(VIEW_SUFFIXES)}")
    check_writable(path)


def write_view(view: View, path: Path, is_bare: bool = False) -> None:
    check_view_file(path)
    if path.suffix.lower() in SHEET_SUFFIXES:
        write_sheet(path, columns_of(view))
    elif path.suffix.lower() == PAGE_SUFFIX:
        write_view_page(path, view)
    else:
        from .views import DPI, figure_of

        save(figure_of(view, is_bare), path, DPI)
