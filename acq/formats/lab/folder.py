"""A folder of samples: a sweep for each position, or a scan for each frequency."""

from pathlib import Path

import numpy as np

from ...errors import InputError
from ...scanfile.table_section import TableSection
from ..folders import NAME_IT, frequency_in_name, members
from ..registry import SAMPLE_TABLE, TOUCHSTONE
from ..sample_table import MOST_VALUES
from .columns import VALUES, Column, in_base_units
from .named_positions import positions
from .reading import Reading, together

NOT_PLACES = {"frequency", "pol", "component", *VALUES}


def read_folder(folder: Path, section: TableSection) -> Reading:
    kind, paths, notes = members(folder)
    if kind.holds_pattern or kind is SAMPLE_TABLE:
        cure = "use `metrics`, `plot` or `convert`" if kind.holds_pattern else "join their rows under one header"
        raise InputError(f"{folder} holds {'patterns' if kind.holds_pattern else 'sample tables'}; {cure}")
    if kind is TOUCHSTONE:
        positions(paths, section)  # names that will not do are refused before thousands of files are read
    readings, count = list[Reading](), 0
    for path in paths:
        readings.append(kind.module.read(path, section))
        if (count := count + _length(readings[-1].columns)) > MOST_VALUES:
            raise InputError(f"{folder} holds more than {MOST_VALUES:,} values; move some frequencies away")
    said = [one.section.model_copy(update={"frequency": None}).__dict__ for one in readings]
    if differing := [path.name for path, one in zip(paths, said, strict=True) if one != said[0]]:
        raise InputError(f"{folder}: {differing[0]} states another distance than {paths[0].name}; keep one scan there")
    parts = {path.name: _with_frequency(one, path, section) for path, one in zip(paths, readings, strict=True)}
    columns = together(parts, f"{folder}: ")
    is_placed = bool(columns.keys() - NOT_PLACES)
    named = positions(paths, section, is_placed)
    if is_placed:  # then the names need only tell the files apart
        named = {role: one for role, one in named.items() if role not in columns and np.ptp(one.values)}
        if not named and (twice := _sharing_a_frequency(parts, section, folder)):
            raise InputError(
                f"{folder}: {twice} are at the same frequency; keep one scan there, "
                "or say in their names what differs, as in phi_90 or pol_90"
            )
    counts = [_length(part) for part in parts.values()]
    columns = {role: Column(one.name, one.unit, one.values.repeat(counts)) for role, one in named.items()} | columns
    notes += dict.fromkeys(note for one in readings for note in one.notes)
    return Reading(columns, readings[0].section, notes, "arrays" if readings[0].kind == "arrays" else "folder")


def _length(columns: dict[str, Column]) -> int:
    return max((len(one.values) for one in columns.values()), default=0)


def _with_frequency(reading: Reading, path: Path, given: TableSection) -> dict[str, Column]:
    """Its own counts first, then its name's, and last the one that [table] gives to all."""
    if "frequency" in reading.columns:
        return reading.columns
    own = reading.section.frequency if given.frequency is None else None
    if (freq_hz := own or frequency_in_name(path.name) or given.frequency) is None:
        raise InputError(f"{path} names no frequency; {NAME_IT}, or move the file away if it is no part of the scan")
    if "frequency" in given.units:
        raise InputError(f"{path} has no column of frequencies, so remove [table] units.frequency")
    return reading.columns | {"frequency": Column("frequency", "hz", np.full(_length(reading.columns), freq_hz))}


def _sharing_a_frequency(parts: dict[str, dict[str, Column]], section: TableSection, folder: Path) -> str | None:
    """Two such files are two cuts or two antennas, which must not be merged unawares."""
    owners: dict[float, str] = {}
    for name, part in parts.items():
        for freq_hz in np.unique(in_base_units("frequency", part["frequency"], section, str(folder / name))).tolist():
            if owners.setdefault(freq_hz, name) != name:
                return f"{owners[freq_hz]} and {name}"
    return None
