"""When a table cannot be told for sure: the columns that were found, and a [table] section that reads it."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ....errors import InputError
from ....scanfile.table_section import TableSection
from .grid import Grid

MOST_LISTED, MOST_GUESSES = 16, 12
NEEDS = "A table needs an angle, θ and φ, or x and y, and a level or a complex value; [table] columns names them"
PLACEHOLDERS = {"frequency": "1 GHz", "distance": "1 m"}


class Unclear(Exception):
    """`guess` holds the keys of [table] that would most likely settle it. A None among them removes an entry."""

    def __init__(self, problem: str, **guess: Any) -> None:
        super().__init__(problem)
        self.guess = guess


class Advice(InputError):
    """What was `found`, and then the keys of a section to paste, with the placeholders among `missing`."""

    def __init__(self, found: str, keys: dict[str, Any], section: TableSection, missing: Sequence[str] = ()) -> None:
        super().__init__(f"{found}This is a guess. Check it, and {_to_paste(keys, section, missing)}")
        self.found, self.keys, self._section, self._missing = found, keys, section, missing

    def without(self, key: str) -> "Advice":
        """For a placeholder whose value comes from elsewhere."""
        return Advice(self.found, self.keys, self._section, [one for one in self._missing if one != key])

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, self.args


def advice(unclear: Unclear, grid: Grid, section: TableSection, read: Callable[[TableSection], object]) -> InputError:
    """One guess may lead to the next, until the grid can be `read`."""
    keys, last = section.model_dump(exclude_unset=True), unclear
    found = f"{grid.source}: {unclear}. Its columns are:\n{_listing(grid)}\n"
    for _ in range(MOST_GUESSES):
        if not last.guess:
            break
        keys = _merged(keys, last.guess)
        try:
            read(TableSection.model_validate(keys))
            return Advice(found, keys, section)
        except Unclear as further:
            last = further
    besides = "" if str(last) == str(unclear) else f"Besides, {last}. "
    return InputError(f"{found}{besides}{NEEDS}")


def _to_paste(keys: Mapping[str, Any], section: TableSection, missing: Sequence[str] = ()) -> str:
    """The end of a message. `section` is what the user has now."""
    lines = [f"{key} = {_toml(value)}" for key, value in keys.items() if value not in ({}, None)]
    lines += [f"{key} = {_toml(PLACEHOLDERS[key])}  # the file does not say; put yours" for key in missing]
    is_replaced = section.model_fields_set - {"sheet"}
    where = "in place of the [table] of your setup" if is_replaced else "in a file that you give as --setup"
    return f"put this {where}:\n\n[table]\n" + "\n".join(lines)


def _merged(keys: dict[str, Any], guess: Mapping[str, Any]) -> dict[str, Any]:
    keys = dict(keys)
    for key, value in guess.items():
        if value is None:
            keys.pop(key, None)
        elif isinstance(value, dict):
            keys[key] = {name: one for name, one in (keys.get(key, {}) | value).items() if one is not None}
        else:
            keys[key] = [*keys.get(key, ()), *value] if key == "ignore" else value
    return keys


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        pairs = (
            f"{key if key.isascii() and key.isalnum() else _toml(key)} = {_toml(one)}" for key, one in value.items()
        )
        return f"{{ {', '.join(pairs)} }}"
    return json.dumps(value, ensure_ascii=False)


def _listing(grid: Grid) -> str:
    grid.keep(slice(None))
    places = [place for place in grid.places if grid.is_listed(place)]
    names = {place: _printable(grid.names[place])[:50] for place in places[:MOST_LISTED]}
    width = max(map(len, names.values()))
    lines = [
        f"{place + 1:4}  {name:{width}}{'  ' * bool(width)}{_summary(grid, place)}" for place, name in names.items()
    ]
    return "\n".join(lines + [f"      and {len(places) - MOST_LISTED:,} more"] * (len(places) > MOST_LISTED))


def _summary(grid: Grid, place: int) -> str:
    if grid.kinds[place].holds in ("text", "complex"):
        cells = list(dict.fromkeys(grid.words(place)[1] if grid.is_worded(place) else grid.sample(place)))
        return ", ".join([_printable(cell)[:24] for cell in cells[:3]] + ["…"] * (len(cells) > 3))
    values = np.unique((values := grid.glance(place))[~np.isnan(values)]) + 0.0
    if len(values) < 2:
        return f"always {values[0]:g}" if len(values) else "empty"
    return f"{values[0]:g} to {values[-1]:g}, {len(values):,} values"


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
