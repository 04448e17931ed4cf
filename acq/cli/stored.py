"""What `process` and `metrics` do with an input that is a pattern already."""

from pathlib import Path

import numpy as np

from processing.acceptance.verdict import judge
from processing.patterns.pattern import Pattern
from processing.stored_patterns import summarise

from ..answers.numbers import Numbers
from ..batch.spreading import Input, Request
from ..errors import InputError
from ..far_fields import idle_for_pattern, named_frequency
from ..formats.patterns import load_stored, nearest_in, write_pattern
from ..inputs import load_link, load_rules
from ..states import state_index
from .console import note
from .drawing import DRAWN_SUFFIXES, draw_pattern


def of_stored(one: Input, outputs: list[Path], request: Request) -> Numbers:
    """The figures are those of the file's own grid, whatever the step of the outputs."""
    path, setup = one.path, request.setup_path
    state_index((), one.state, path)
    if request.system:
        raise InputError(f"{path} is a pattern, which may be scaled to gain already; give --gain with samples only")
    stored, rules = load_stored(path), load_rules(setup)
    wanted = request.freq_hz or named_frequency(stored, setup)
    pattern, warnings = nearest_in(stored, str(path), wanted)
    flags = ["--method"] * (request.method not in ("auto", "none")) + ["--transform"] * (request.transform != "auto")
    warnings += idle_for_pattern(stored, setup, flags, uses_power=pattern.is_gain or pattern.is_eirp)
    result = summarise(pattern, [rule for rule in rules if rule.holds_in(None)], load_link(setup))
    sweep_hz = pattern.freq_hz if np.isnan(stored.freq_hz).any() else stored.freq_hz
    numbers = Numbers.of(path, result, judge(rules, result, sweep_hz, ()), warnings)

    written: Pattern = pattern
    if isinstance(request.step_deg, float):
        written = nearest_in(load_stored(path, request.step_deg), str(path), wanted)[0]
    for out in outputs:
        if out.suffix.lower() in DRAWN_SUFFIXES:
            draw_pattern(pattern, path, out)
        else:
            numbers.summary["warnings"] += write_pattern(written, out)
        note(f"wrote {out}")
    return numbers
