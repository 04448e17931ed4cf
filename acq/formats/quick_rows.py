"""Plain rows through pandas' parser. Wherever it might differ from `rows`, it leaves the work to that."""

import csv
import warnings
from collections.abc import Mapping
from io import BytesIO
from typing import Any

import numpy as np

from processing.arrays import Array

from .cells import LONGEST_LINE, Body, Convert

_MISSING = ["", "nan", "NaN"]
_SPACES_TO_PYTHON_ALONE = "\x0b\x0c\x1c\x1d\x1e\x1f"


def read_quickly(
    text: str, body: Body, converters: Mapping[int, Convert | None]
) -> tuple[dict[int, Array], Array, int] | None:
    """The columns, the line of each row within `text`, and how many lines that has."""
    if not _is_plain(text, body):
        return None
    data = text.encode()
    has_decimal_commas = body.delimiter != "," and "," in text
    frame = _parse(data, body.delimiter, converters, "," if has_decimal_commas else ".")
    if frame is None or frame.shape[1] < len(body.names):
        return None
    rows, count = _filled_lines(data, len(frame))
    if len(rows) != len(frame) or not _has_whole_rows(frame, data, body):
        return None
    columns = {}
    try:
        for place, convert in converters.items():
            if convert is None:
                columns[place] = frame[place].to_numpy()
            else:
                codes, cells = frame[place].factorize()
                columns[place] = np.array([convert(cell) for cell in cells])[codes]
    except ValueError:
        return None
    return columns, rows, count


def _is_plain(text: str, body: Body) -> bool:
    if '"' in text or "#" in text or "\xa0" in text or "\ufeff" in text or (body.header and body.header in text):
        return False
    if body.delimiter == " " and (not text.isascii() or any(space in text for space in _SPACES_TO_PYTHON_ALONE)):
        return False
    half = LONGEST_LINE // 2  # a longer line covers one of these stretches
    return all(text.find("\n", at, at + half) >= 0 for at in range(0, len(text) - half + 1, half))


def _parse(data: bytes, delimiter: str, converters: Mapping[int, Convert | None], decimal: str) -> Any:
    import pandas as pd

    is_exact = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)  # earlier ones may miss the last digit
    try:
        with warnings.catch_warnings(action="ignore"):
            return pd.read_csv(
                BytesIO(data),
                sep=r"\s+" if delimiter == " " else delimiter,
                header=None,
                dtype={place: float if convert is None else object for place, convert in converters.items()},
                na_values={place: _MISSING for place, convert in converters.items() if convert is None},
                keep_default_na=False,
                quoting=csv.QUOTE_NONE,
                decimal=decimal,
                **({} if is_exact else {"float_precision": "round_trip"}),
            )
    except (ValueError, TypeError, OverflowError, IndexError):
        return None


def _filled_lines(data: bytes, rows: int) -> tuple[Array, int]:
    """Their places, and the count of all lines."""
    is_end = np.frombuffer(data, np.uint8) == ord("\n")
    count = int(np.count_nonzero(is_end)) + 1
    if count == rows:
        return np.arange(rows), count
    return np.flatnonzero(np.diff(np.r_[-1, np.flatnonzero(is_end), len(data)]) > 1), count


def _has_whole_rows(frame: Any, data: bytes, body: Body) -> bool:
    """pandas refuses a row that is longer than the first, but pads a short one, and keeps one of delimiters alone."""
    last = frame.shape[1] - 1
    if not all(_is_empty(frame[place]).all() for place in range(len(body.names), last + 1)):
        return False
    is_blank = _is_empty(frame[last])
    if not is_blank.any():
        return True
    delimiters = np.count_nonzero(np.frombuffer(data, np.uint8) == ord(body.delimiter))
    if body.delimiter == " " or delimiters != last * len(frame):
        return False
    for place in range(last):
        is_blank = is_blank & _is_empty(frame[place])
        if not is_blank.any():
            return True
    return False


def _is_empty(column: Any) -> Array:
    if column.dtype.kind in "fiub":
        return np.isnan(column.to_numpy())
    codes, cells = column.factorize()  # what is missing has the code −1
    return np.array([not str(cell).strip(" \t") for cell in cells] + [True])[codes]
