"""[[states]]: the antenna's beams or ports, all of which are measured at each stop."""

from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from ..states import file_word
from .document import Document
from .section import KeyProblem, Section, one_or_more

MOST_STATES = 1024
LONGEST_NAME = 48


def _name(name: str) -> str:
    if not 0 < len(name) <= LONGEST_NAME or not name.isprintable() or name != name.strip():
        raise ValueError(f"give one line of 1 to {LONGEST_NAME} characters, with no space at either end")
    return name


def _line(text: str) -> str:
    if not (text.strip() and text.isascii() and text.isprintable()):
        raise ValueError(f"{text!r} is not one line of plain ASCII; several commands are given as a list")
    return text


Line = Annotated[str, AfterValidator(_line)]


class StateSection(Section):
    name: Annotated[str, AfterValidator(_name)]
    command: Annotated[tuple[Line, ...], one_or_more('["BEAM 3"]')] = ()
    port: Annotated[int, Field(ge=1)] | None = None
    reply: Line | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.port is not None and (self.command or self.reply):
            raise KeyProblem("port", "a state has a switch's port, or a command and its reply; remove one")
        return self


def check_distinct(states: Sequence[StateSection], document: Document) -> None:
    """Two that are set alike would file one beam under two names."""
    if len(states) > MOST_STATES:
        raise document.error(("states",), f"there are more than {MOST_STATES}; share them among several scans")
    seen: dict[tuple[str, object], str] = {}
    for index, state in enumerate(states):
        marks = {"name": file_word(state.name).casefold(), "command": state.command, "port": state.port}
        for key, mark in marks.items():
            if mark and (key, mark) in seen:
                alike = "would give its files the same name" if key == "name" else "has it already"
                raise document.error(("states", index, key), f"{seen[key, mark]!r} {alike}; give each its own")
            seen[key, mark] = state.name
