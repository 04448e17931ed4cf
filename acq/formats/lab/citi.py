"""Keysight's CITIfile: packages of variables and of data over them, with the last variable fastest.

scikit-rf's reader takes no segments, constants or lone S21, and pairs the values of two variables wrongly.
"""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...scanfile.table_section import TableSection
from ..pattern_files.lines import MOST_LINES, Lines, numbers_in
from ..registry import LISTING_BYTES
from ..table import Array
from ..text import read_bytes
from .columns import VALUES, Column, add_column, meaning
from .reading import Reading, together

MOST_VARIABLES = 16
# The role and unit of each number of a row.
KINDS = {
    "ri": (("re", None), ("im", None)),
    "magangle": (("magnitude", "lin"), ("phase", "deg")),
    "dbangle": (("magnitude", "db"), ("phase", "deg")),
    "mag": (("magnitude", "lin"),),
    "db": (("magnitude", "db"),),
}


@dataclass
class Package:
    counts: dict[str, int] = field(default_factory=dict)  # of each variable
    lists: list[Array] = field(default_factory=list)
    constants: dict[str, float] = field(default_factory=dict)
    kinds: list[tuple[str, str]] = field(default_factory=list)  # the name and format of each block
    blocks: list[Array] = field(default_factory=list)


def read(path: Path, section: TableSection) -> Reading:
    """Packages that lack the parameter, such as an analyser's state, are skipped."""
    lines, packages = Lines(read_bytes(path, LISTING_BYTES), str(path), MOST_LINES), [Package()]
    while len(lines):
        keyword, *words = lines.line()[:1000].split()
        if keyword.lower() == "citifile":
            if not packages[-1].blocks:  # a segment takes memory that no lines of the file stand for
                packages[-1].lists.clear()
            packages.append(Package())
        else:
            _take(keyword.lower(), words, lines, packages[-1])
    found = [columns for one in packages if (columns := _columns(one, section, str(path)))]
    if not found:
        held = ", ".join(dict.fromkeys(name for one in packages for name, _ in one.kinds))[:200] or "no data"
        raise InputError(
            f"{path} holds no {section.parameter.upper()}, but {held}; "
            'choose with [table] parameter, or with [table] columns = { value = "…" }'
        )
    places = {tuple(one.values.tobytes() for role, one in part.items() if role not in VALUES) for part in found}
    if len(places) < len(found):
        raise InputError(f"{path} has packages that nothing tells apart; give each a line such as CONSTANT angle 10")
    return Reading(together(dict(enumerate(found, start=1)), f"{path}, package "), section)


def _take(keyword: str, words: list[str], lines: Lines, package: Package) -> None:
    if keyword == "var":
        if len(words) != 3 or not re.fullmatch(r"[1-9]\d{0,14}", words[2], re.A) or words[0] in package.counts:
            raise lines.error("a variable needs a name of its own, a format and a count, as in VAR freq MAG 201")
        if package.lists or package.blocks or len(package.counts) >= MOST_VARIABLES:
            raise lines.error(f"a package has up to {MOST_VARIABLES} variables, all above its lists; save it again")
        package.counts[words[0]] = int(words[2])
        lines.count(math.prod(map(float, package.counts.values())), "values")
    elif keyword == "data":
        if len(words) < 2 or words[-1].lower() not in KINDS:
            raise lines.error(f"data needs a name and one of {', '.join(KINDS).upper()}; save it in one of those")
        package.kinds.append(("".join(words[:-1]), words[-1].lower()))
    elif keyword == "constant" and len(words) == 2 and len(number := numbers_in(words[1]) or []) == 1:
        package.constants[words[0]] = number[0]
    elif keyword in ("var_list_begin", "seg_list_begin"):
        count = [*package.counts.values(), 0][min(len(package.lists), len(package.counts))]
        package.lists.append(lines.rows(count, 1, "a value")[:, 0] if keyword[0] == "v" else _segments(lines, count))
        _end(lines, keyword.replace("begin", "end"))
    elif keyword == "begin":
        if len(package.blocks) >= len(package.kinds):
            raise lines.error("no DATA line names this block; save the file again")
        width = len(KINDS[package.kinds[len(package.blocks)][1]])
        package.blocks.append(lines.rows(math.prod(map(float, package.counts.values())), width, "a value"))
        _end(lines, "end")


def _segments(lines: Lines, count: int) -> Array:
    parts, left = [np.zeros(0)], count
    while len(lines) and lines.next_line.lower().startswith("seg "):
        span = numbers_in(lines.line()[4:]) or []
        if len(span) != 3 or not 1 <= span[2] <= left or not max(abs(span[0]), abs(span[1])) < 1e16:
            raise lines.error("a segment needs a start, a stop and a count within its variable's; save the file again")
        parts.append(np.linspace(span[0], span[1], int(span[2])))
        left -= len(parts[-1])
    if left:
        raise lines.error("the segments hold fewer values than their variable counts; save the file again")
    return np.concatenate(parts)


def _end(lines: Lines, keyword: str) -> None:
    if not len(lines) or lines.line().lower() not in (keyword, "end"):
        raise lines.error(f"{keyword.upper()} should stand here, by the counts of the variables; save the file again")


def _is_the_signal(name: str, section: TableSection) -> bool:
    spellings = (name, name.replace("[", "(").replace("]", ")"))  # a table would say S(2,1)
    return any((meaning(one, section) or ("",))[0] == "value" for one in spellings)


def _columns(package: Package, section: TableSection, source: str) -> dict[str, Column]:
    if len(package.blocks) < len(package.kinds):
        raise InputError(f"{source} ends before its data {package.kinds[-1][0]}; save it again")
    chosen = [i for i, (name, _) in enumerate(package.kinds) if _is_the_signal(name, section)]
    if len(package.kinds) == 1 and not re.search(r"\d", package.kinds[0][0]):  # a lone trace that is called S, say
        chosen = [0]
    if not chosen:
        return {}
    if len(package.lists) != len(package.counts):
        raise InputError(f"{source} does not list the values of {', '.join(package.counts)}; save it with them")
    columns: dict[str, Column] = {}
    for name, kind, rows in ((*package.kinds[i], package.blocks[i]) for i in chosen):
        for (role, unit), values in zip(KINDS[kind], rows.T, strict=True):
            add_column(columns, role, Column(name, unit, values), source)
    before, size = 1, len(package.blocks[0])
    constants = ((name, np.array([value])) for name, value in package.constants.items())
    for name, values in (*zip(package.counts, package.lists, strict=True), *constants):
        role, unit = meaning(name, section) or ("value", None)
        if role not in VALUES:
            spread = np.tile(values.repeat(size // before // len(values)), before)
            add_column(columns, role, Column(name, unit or ("hz" if role == "frequency" else None), spread), source)
        elif len(values) > 1:
            raise InputError(
                f'{source}: it is not known what {name!r} is; name it, as in [table] columns = {{ angle = "{name}" }}'
            )
        before *= len(values)
    return columns
