"""A TOML file with the files it refers to, and messages that point into it."""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from ..errors import InputError
from ..formats.text import decode, read_bytes
from .section import KeyProblem

LARGEST_BYTES = 16 * 2**20
Model = TypeVar("Model", bound=BaseModel)
Key = tuple[str | int, ...]
_CURES = {
    "missing": "missing; add it",
    "tuple_type": "must be a list in square brackets",
    "list_type": "must be a list in square brackets; a list of tables is written [[like.this]]",
    "model_type": "must be a table, with its own keys",
    "dict_type": "must be a table, with its own keys",
}


@dataclass(eq=False)
class Document:
    """Without a `folder`, as when it comes from a run, it can refer only to the files in `attached`."""

    name: str
    text: str
    folder: Path | None = None
    attached: dict[str, bytes] = field(default_factory=dict)

    @classmethod
    def read(cls, path: Path) -> Document:
        return cls(str(path), decode(read_bytes(path, LARGEST_BYTES), str(path)), path.parent)

    def attachment(self, name: str, key: Key) -> bytes:
        if name not in self.attached:
            if self.folder is None or not (self.folder / name).is_file():
                raise self.error(key, f"there is no file {name}; paths start from the folder that holds this file")
            self.attached[name] = read_bytes(self.folder / name)
        return self.attached[name]

    def tables(self) -> dict[str, Any]:
        try:
            return self._lower_keys(tomllib.loads(self.text), ())
        except tomllib.TOMLDecodeError as error:
            raise InputError(
                f"{self.name} is not valid TOML: {error}. Text, and numbers with units, need straight quotes, "
                'as in radius = "160 mm"'
            ) from None

    def texts(self) -> Iterator[str]:
        """Every string in it, any of which may be a file's name."""
        return _texts(self.tables())

    def validate(self, model: type[Model], data: Any, within: Key = ()) -> Model:
        try:
            return model.model_validate(data)
        except ValidationError as invalid:
            first = invalid.errors()[0]
        key, cause = (*within, *first["loc"]), first.get("ctx", {}).get("error")
        if isinstance(cause, KeyProblem):
            key = (*key, cause.key)
        raise self.error(key, str(cause) if cause else _CURES.get(first["type"], first["msg"].lower()))

    def error(self, key: Key, problem: str) -> InputError:
        dotted = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key).lstrip(".")
        line = self._line_of(key)
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {dotted}: {problem}")

    def _lower_keys(self, value: Any, at: Key) -> Any:
        if isinstance(value, list):
            return [self._lower_keys(item, (*at, index)) for index, item in enumerate(value)]
        if not isinstance(value, dict):
            return value
        lowered: dict[str, Any] = {}
        for key, item in value.items():
            if key.lower() in lowered:
                raise self.error((*at, key.lower()), "given twice, in different letter case; keep one")
            lowered[key.lower()] = self._lower_keys(item, (*at, key.lower()))
        return lowered

    def _line_of(self, key: Key) -> int | None:
        """The line that sets the key, or else the nearest table round it."""
        table: Key = ()
        repeats: dict[Key, int] = {}
        best, best_depth = None, 0
        for number, line in enumerate(self.text.lower().split("\n"), start=1):
            if header := re.match(r"\s*(\[\[?)\s*([\w.-]+)\s*\]", line):
                here = table = tuple(header[2].split("."))
                if header[1] == "[[":
                    repeats[table] = repeats.get(table, -1) + 1
                    here = table = (*table, repeats[table])
            elif assignment := re.match(r"\s*([\w.-]+)\s*=", line):
                here = (*table, *assignment[1].split("."))
            else:
                continue
            depth = min(len(here), len(key))
            if here[:depth] == key[:depth] and depth > best_depth:
                best, best_depth = number, depth
        return best


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)
