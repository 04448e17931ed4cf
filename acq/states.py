"""Choosing a state of the antenna by its name, and naming files after it."""

import re
from collections.abc import Sequence
from pathlib import Path

from .errors import InputError

STATE = "{state}"
_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)  # no file may be called so on Windows


def state_index(names: Sequence[str], wanted: str | None, owner: object) -> int:
    """Of the state that is wanted, which need not be said if there is no choice."""
    if wanted is None and len(names) <= 1:
        return 0
    if not names:
        raise InputError(f"{owner} has no states, so there is none called {wanted!r}; leave the state out")
    if wanted is None or wanted.lower() not in (known := [name.lower() for name in names]):
        problem = f"holds {len(names)} states, which cannot be mixed" if wanted is None else f"has no state {wanted!r}"
        raise InputError(f"{owner} {problem}; with --state, or state= in Python, name one of {list(names)}")
    return known.index(wanted.lower())


def state_called(names: Sequence[str], wanted: str | None, owner: object) -> str | None:
    """Its name as the scan spells it, or None if there are no states."""
    index = state_index(names, wanted, owner)
    return names[index] if names else None


def chosen_states(names: Sequence[str], wanted: str | None, owner: object) -> Sequence[str | None]:
    """The one that is wanted, or else all. Without states, that is None alone."""
    return [state_called(names, wanted, owner)] if wanted is not None else names or [None]


def file_word(name: str) -> str:
    """A state's name as it stands in a file's, where it can lead to no other folder."""
    word = re.sub(r"[^\w+.-]|^\.|\.$", "_", name.replace("−", "-"))
    return f"_{word}" if _DEVICES.fullmatch(word.partition(".")[0]) else word


def named_for(path: Path, state: str | None, is_one_of_several: bool) -> Path:
    """The name replaces {state}. Without that, several states are told apart just before the ending."""
    if STATE in str(path):
        if state is None:
            raise InputError(f"{path} asks for a state's name, and there are no states; take {STATE} out")
        return Path(str(path).replace(STATE, file_word(state)))
    if state is None or not is_one_of_several:
        return path
    return path.with_name(f"{path.stem}{'.' if path.suffix else '_'}{file_word(state)}{path.suffix}")
