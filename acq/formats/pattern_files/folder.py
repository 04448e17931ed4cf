"""A folder with a pattern file for each frequency."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from processing.patterns.pattern import MOST_VALUES, Pattern, stack

from ...errors import InputError
from ..folders import NAME_IT, frequency_in_name, listed, members
from .noted import noted, notes_of


def read_patterns(folder: Path, load: Callable[[Path], Pattern]) -> Pattern:
    _, paths, notes = members(folder)
    patterns = list[Pattern]()
    for path in paths:
        patterns.append(one := with_named_frequency(load(path), path.name))
        if len(patterns) * one.valid.size > MOST_VALUES:
            raise InputError(f"{folder} holds more than {MOST_VALUES:,} values; move some frequencies away")
        if _kind(one) != _kind(patterns[0]):
            raise InputError(f"{path} has other angles or another quantity than {paths[0].name}; export them all alike")
    unnamed = [path for path, one in zip(paths, patterns, strict=True) if np.isnan(one.freq_hz).any()]
    if unnamed and len(unnamed) < len(paths):
        raise InputError(f"{unnamed[0]} does not state its frequency, as others there do; {NAME_IT}")
    if unnamed:
        notes.append(f"the frequencies were given to the files in this order: {listed([one.name for one in paths])}")
    return noted(stack(patterns), *notes, *notes_of(patterns[0]))


def with_named_frequency(pattern: Pattern, name: str) -> Pattern:
    """That of its file's name, if it has one pattern and states none."""
    if len(pattern.freq_hz) == 1 and np.isnan(pattern.freq_hz[0]) and (freq_hz := frequency_in_name(name)):
        return replace(pattern, freq_hz=np.array([freq_hz]))
    return pattern


def _kind(pattern: Pattern) -> tuple[object, ...]:
    return pattern.theta_deg.tolist(), pattern.phi_deg.tolist(), pattern._unit, pattern.levels is None
