"""Which files of a folder are read together, and what their names say of their frequency."""

import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from drivers.troubles import trouble

from ..errors import InputError
from .registry import RUN, TOUCHSTONE, Format, format_of, is_touchstone

MOST_FILES = 1_000_000
_FREQUENCY = re.compile(r"(?<![\d.,])(\d++(?:[.,p]\d++)?(?:e\+?\d\d?)?)[ _]?([kmg]?)hz(?![a-z])")
_HERTZ = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
NAME_IT = "put it in each name, as in horn_2.45GHz or horn_2450MHz"


class Members(NamedTuple):
    format: Format
    paths: list[Path]
    notes: list[str]


def members(folder: Path) -> Members:
    """The Touchstone files, or else the most files that share a format and an ending."""
    try:
        files = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")) and path.is_file())
    except OSError as error:
        raise InputError(f"cannot read {folder}: {trouble(error, otherwise='check the path')}") from None
    if len(files) > MOST_FILES:
        raise InputError(f"{folder} holds more than {MOST_FILES:,} files; give one table instead")
    if len(sweeps := list(filter(is_touchstone, files))) > 1:
        return Members(TOUCHSTONE, sweeps, [])
    groups = defaultdict[tuple[Format, str], list[Path]](list)
    for path in sorted(files, key=_by_numbers):
        if (found := format_of(path)) and found is not RUN:
            ending = path.suffix.lower()
            groups[found, "" if re.match(r"\.\d", ending) else ending].append(path)  # the .45GHz of a bare name
    ranked = sorted(groups, key=lambda key: -len(groups[key]))
    if not ranked or len(paths := groups[ranked[0]]) < 2:
        raise InputError(
            f"{folder} holds fewer than two files of a kind, such as Touchstone files; "
            "give the folder with one for each angle, or one for each frequency"
        )
    others = [path.name for key in ranked[1:] for path in groups[key]]
    if others and len(groups[ranked[1]]) == len(paths):
        raise InputError(f"{folder} holds as many files like {paths[0].name} as like {others[0]}; move one kind away")
    left_out = f"{len(paths)} files of {folder} were read, and {len(others)} of other kinds were not: {listed(others)}"
    return Members(ranked[0][0], paths, [left_out] * bool(others))


def listed(names: list[str]) -> str:
    return ", ".join(names if len(names) < 6 else [*names[:4], "…", names[-1]])


def frequency_in_name(name: str) -> float | None:
    """Only one with its unit, that can be read in one way: horn_2_4GHz may be 2.4 GHz, or the second horn at 4."""
    name = Path(name).name.lower()
    if len(found := list(_FREQUENCY.finditer(name))) != 1:
        return None
    digits, prefix = found[0].groups()
    if re.search(r"(?<!\d)\d{1,3}[_-]$", name[: found[0].start()]) and digits.isdigit() and prefix == "g":
        return None
    return round(float(re.sub("[,p]", ".", digits)) * _HERTZ[prefix], 3)


def _by_numbers(path: Path) -> list[tuple[str, float]]:
    """So that f=9.5 comes before f=10."""
    parts = re.findall(r"(\D*)(\d+(?:\.\d+)?)?", path.name.lower())
    return [(text, float(number or 0)) for text, number in parts]
