"""Touchstone files, each a sweep at one position."""

import re
import warnings
from io import StringIO
from pathlib import Path

from ...errors import InputError
from ...scanfile.table_section import TableSection
from ..registry import is_touchstone
from ..table import Array
from ..text import decode, read_bytes
from .columns import Column
from .reading import Reading

MOST_PORTS = 64


def read(path: Path, section: TableSection) -> Reading:
    freq_hz, values = read_touchstone(path, section.parameter)
    columns = {"frequency": Column("frequency", "hz", freq_hz), "value": Column(section.parameter, None, values)}
    return Reading(columns, section)


def read_touchstone(path: Path, parameter: str) -> tuple[Array, Array]:
    """Frequencies and one S-parameter. Through scikit-rf's parser alone, as its Network would try to unpickle."""
    from skrf.io.touchstone import Touchstone

    text = StringIO(decode(read_bytes(path), str(path)))
    text.name = path.name.lower() if is_touchstone(path) else _name_for(text.getvalue())
    claimed = re.findall(r"\[number of ports\]\s*(\d+)", text.getvalue(), re.I) + re.findall(r"\d+", path.suffix)
    if any(int(ports[:9]) > MOST_PORTS for ports in claimed):
        raise InputError(f"{path} claims more than {MOST_PORTS} ports; save only the two that matter")
    try:
        with warnings.catch_warnings(action="ignore"):
            freq_hz, s = Touchstone(text).get_sparameter_arrays()  # type: ignore[no-untyped-call,unused-ignore]
    except Exception as error:  # it raises all manner of things on a damaged file
        raise InputError(f"{path} is not a whole Touchstone file ({str(error)[:100]}); save it again") from None
    row, column = int(parameter[1]) - 1, int(parameter[2]) - 1
    if not len(freq_hz) or max(row, column) >= s.shape[1]:
        raise InputError(f"{path} holds no {parameter.upper()}; name another parameter, or save more ports")
    return freq_hz, s[:, row, column]


def _name_for(text: str) -> str:
    """Version 1 states its ports only by its ending, but the first row of one port is short."""
    row = re.search(r"^[ \t]*+[\d.][^!\n]*", text, re.M)
    return "any.s1p" if row and len(row[0].split()) == 3 else "any.s2p"
