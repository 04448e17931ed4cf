"""A table's columns with their names, read once and looked at as often as need be."""

import re
from functools import cached_property, partial

import numpy as np

from processing.arrays import Array

from ....errors import InputError
from ...cells import Convert, number
from ...rows import Rows, read_rows
from ..columns import is_called, words_of
from .header import Layout
from .shape import Kind
from .titles import short

_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


class Labels(dict[str, int]):
    """Numbers the words of a column as they come."""

    def __call__(self, cell: str) -> int:
        return self.setdefault(cell.strip(), len(self))


class Grid:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.source, self.names = layout, layout.body.source, layout.body.names
        self.title = short(layout.title)
        self.kinds = (layout.shape.kinds + [Kind("nothing")] * len(self.names))[: len(self.names)]
        self.kept: Array | slice = slice(None)  # of the rows
        self._varies: dict[int, bool] = {}
        worded = {place: Labels() for place in self.places if self.is_worded(place)}
        read = [place for place, kind in enumerate(self.kinds) if kind.holds != "text" and self.is_listed(place)]
        self._rows = read_rows(layout.body, {place: self._converter(place) for place in read} | worded)
        self._numeric = {*read}
        self._labels: dict[int, tuple[Rows, Labels]] = {place: (self._rows, labels) for place, labels in worded.items()}

    @cached_property
    def places(self) -> range:
        return range(len(self.names))

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks that cannot be thousands separators."""
        cells = (
            cell for place in self.places[:50] if self.kinds[place].holds == "number" for cell in self.sample(place)
        )
        return {mark for cell in cells if not _THOUSANDS.fullmatch(cell) for mark in ".," if mark in cell}

    def __len__(self) -> int:
        return len(self._rows.lines[self.kept])

    def keep(self, rows: Array | slice) -> None:
        self.kept, self._varies = rows, {}

    def is_listed(self, place: int) -> bool:
        """And not the gap between two delimiters."""
        return bool(self.names[place]) or self.kinds[place].holds != "nothing"

    def is_worded(self, place: int) -> bool:
        """Text of a few kinds, unlike times or remarks."""
        cells = self.sample(place) if self.kinds[place].holds == "text" else []
        return bool(cells) and len({*cells}) <= max(4, len(cells) // 2)

    def sample(self, place: int) -> list[str]:
        return [row[place].strip() for row in self.layout.shape.sample if place < len(row)]

    def numbers(self, place: int) -> Array:
        """Refused, by its line, if a cell is not one."""
        marked = [cell for cell in self.sample(place) if "." in cell or "," in cell]
        if marked and all(map(_THOUSANDS.fullmatch, marked)) and ("," if "." in marked[0] else ".") in self._marks:
            raise InputError(
                f"{self.source}: {self.called(place)} has {marked[0]!r}, and other numbers have another decimal mark; "
                "write it without a thousands separator"
            )
        rows = self._rows if place in self._numeric else read_rows(self.layout.body, {place: None})
        return rows.column(place)[self.kept]

    def is_numbers(self, place: int) -> bool:
        return place in self._numeric and place not in self._rows.problems

    def require_numbers(self) -> None:
        """A line that is no row may be why the table is not understood."""
        for place in self._rows.problems:
            if self.kinds[place].is_numeric:
                self._rows.column(place)

    def glance(self, place: int) -> Array:
        """Numbers with NaN for what is not one, or the codes of words."""
        if place in self._rows.columns:
            return self._rows.columns[place][self.kept]
        return np.full(len(self), np.nan)

    def words(self, place: int) -> tuple[Array, list[str]]:
        """Each row's code, and the word of each code."""
        if place not in self._labels:
            self._labels[place] = read_rows(self.layout.body, {place: (labels := Labels())}), labels
        rows, labels = self._labels[place]
        return rows.columns[place][self.kept].astype(int), list(labels)

    def varies(self, place: int) -> bool:
        if place not in self._varies:
            values = self.glance(place)
            self._varies[place] = bool(np.fmin.reduce(values) < np.fmax.reduce(values))
        return self._varies[place]

    def line_of(self, row: int) -> int:
        return int(self._rows.lines[self.kept][row])

    def called(self, place: int) -> str:
        """For a message."""
        return repr(self.names[place][:60]) if self.names[place] else f"column {place + 1}"

    def key_of(self, place: int) -> str | int:
        """For [table]: the name if that is enough, or else the number."""
        name, words = self.names[place], words_of(self.names[place])
        is_usable = words and len(name) < 100 and name.isprintable() and "\ufffd" not in name
        return name if is_usable and self.places_of(name) == [place] else place + 1

    def places_of(self, key: str | int) -> list[int]:
        if isinstance(key, int):
            return list(self.places[key - 1 : key])
        return [place for place, name in enumerate(self.names) if is_called(key, name)]

    def _converter(self, place: int) -> Convert | None:
        kind = self.kinds[place]
        if kind.holds == "complex":
            return _complex
        return partial(_between, kind, self.layout.body.delimiter) if kind.prefix or kind.suffix else None


def _between(kind: Kind, delimiter: str, cell: str) -> float:
    return number(cell.strip().removeprefix(kind.prefix).removesuffix(kind.suffix), delimiter)


def _complex(cell: str) -> complex:
    text = cell.replace(" ", "").replace(",", ".").replace("+-", "-").lower()
    return complex(text[:-1] + "j" if text.endswith("i") else text or "nan")
