"""The lines of a header as one name for each column."""

import re
from collections.abc import Iterator

from ....scanfile.table_section import TableSection
from ...cells import split
from ..columns import UNITS, words_of
from .headings import NUMBER, heading_of
from .shape import Shape
from .vocabulary import COORDINATES, FILLERS, UNIT_WORDS, words_in

_BARE = re.compile(rf"{NUMBER}\s*(?:[kmg]?hz|deg|°)?", re.I)


def is_bare(name: str) -> bool:
    return bool(_BARE.fullmatch(name))


def is_rule(line: str) -> bool:
    return not line.strip('-–—=_*+/~#|,;"\t ()[]')


def is_counting(cells: list[str]) -> bool:
    """As the header that a data frame gives itself."""
    counts = [cell.removesuffix(".0") for cell in cells if cell]
    return len(counts) > 3 and counts == [*map(str, range(len(counts)))]


def is_units(cells: list[str]) -> bool:
    """A row of them may have a few that mean nothing here, such as a.u."""
    units = [words for cell in cells[:100] if (words := words_in(cell))]
    known = sum(all(word in UNIT_WORDS for word in words) for words in units)
    return (
        known > 0
        and all(len("".join(words)) <= 4 or words[0] in UNIT_WORDS for words in units)
        and (2 * known > len(units))
    )


def cells_of(line: str, shape: Shape) -> list[str]:
    """Names may hold spaces, and may be parted by another delimiter than the rows."""
    bare = line.removeprefix("! DATA ").lstrip("#%! ")  # the first is FieldFox's
    bare = line if bare.startswith("\t") and line.startswith("#") and shape.delimiter != "\t" else bare
    own = split(re.sub(r"\s+([(\[])", r"\1", bare) if shape.delimiter == " " else bare, shape.delimiter)
    if len(own) > 10 * len(shape.kinds) + 100:  # no header of these rows, and not worth the time
        return [""]
    if shape.delimiter != " " and len(own) > 1:
        return [cell.strip() if cell.strip() != "-" else "" for cell in own]
    options = (own, *_other_splits(bare.strip()), line.split())
    return [cell.strip(' "') for cell in next((one for one in options if len(one) == shape.filled_width), own)] or [""]


def stacked(rows: list[list[str]], units: list[str], section: TableSection) -> list[str] | None:
    """`rows` run downward. A cell of an upper row reaches across the empty ones after it, as if they were merged."""
    names = list(rows[-1])
    for upper in reversed(rows[:-1]):
        if is_counting(upper) or (len({*upper} - {""}) < 2 and upper[0]):  # or a title
            return None
        names += [""] * (len(upper) - len(names))
        above, key = "", _key_of(upper, section)
        for place, name in enumerate(names):
            own = upper[place] if place < len(upper) else ""
            above = own or (above if name else "")
            if key and place > key[0] and is_bare(above):
                names[place] = f"{name} {key[1]}={above}"
            elif not (key and place <= key[0]) and above != name:
                names[place] = f"{above} {name}".strip()
    units = units + [""] * len(names)
    return _carried([_with_unit(name, unit) for name, unit in zip(names, units, strict=False)], section)


def _with_unit(name: str, unit: str) -> str:
    words = words_in(unit)
    return f"{name} ({unit.strip('()[] ')})" if words and all(word in UNIT_WORDS for word in words) else name


def _key_of(upper: list[str], section: TableSection) -> tuple[int, str] | None:
    """The place and the name of a coordinate that leads a row of its values."""
    place = max((place for place, cell in enumerate(upper) if cell and not is_bare(cell)), default=None)
    if place is None or len({*upper[place + 1 :]} - {""}) < 2:
        return None
    found = heading_of(upper[place], section)
    units = {one.unit for cell in upper[place + 1 : place + 9] for one in heading_of(cell, section).fixed} - {None}
    if found.role not in COORDINATES or not units <= UNITS.get(found.role or "", {}).keys():
        return None
    return place, found.role + (f"({found.unit})" if found.unit else "")


def _carried(names: list[str], section: TableSection) -> list[str]:
    """In "Amplitude 5.0, 5.1, Phase 5.0, 5.1", a word holds for the numbers after it."""
    if not any(map(is_bare, names)):
        return names
    label, carried = "", []
    for name in names:
        if not is_bare(name):
            found = heading_of(name, section)
            label = found.label if found.fixed and found.is_value else ""
        carried.append(f"{label} {name}" if label and is_bare(name) else name)
    return carried


def _other_splits(line: str) -> Iterator[list[str]]:
    yield re.split(r"\s{2,}|\t", line)
    yield from (split(line, delimiter) for delimiter in ",;\t")
    yield re.findall(r'"[^"]*"|\S+', line)
    yield re.split(r"(?<=[)\]])\s+(?![(\[])", line)
    groups, is_open = list[str](), False
    for word in re.sub(r"\s+([(\[])", r"\1", line).split():
        is_unit = word == "/" or all(one in UNIT_WORDS for one in words_of(word))
        if groups and (is_open or is_unit or (is_bare(word) and _awaits_number(groups[-1]))):
            groups[-1] += f" {word}"
        else:
            groups.append(word)
        is_open = word.lower() in FILLERS
    yield groups


def _awaits_number(name: str) -> bool:
    found = heading_of(name, TableSection())
    return found.is_value and not found.fixed
