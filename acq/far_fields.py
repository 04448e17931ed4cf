"""A far field from whichever file holds one: a pattern file, or a lab's table of angles."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from processing.patterns.pattern import Pattern
from processing.quantity import is_far
from processing.samples import Samples, nearest_frequencies
from processing.setup import Setup
from processing.units import Amount, Amounts, degrees, hertz

from .errors import InputError
from .formats import patterns
from .formats.registry import format_of
from .inputs import holds_pattern, is_run, load_setup, read_samples, setup_for
from .scanfile.document import Document
from .scanfile.setup import read_setup_sections

FOR_SAMPLES = ("aut", "probe", "room", "calibration", "tolerances", "table", "link")


def read_pattern(
    path: str | PathLike[str],
    *,
    freq_hz: Amounts | None = None,
    step_deg: Amount | None = None,
    setup: str | PathLike[str] | None = None,
) -> Pattern:
    """Read a far field in any known format. With `write_pattern`, this is `echorange convert`.

    Args:
        path: a pattern file, a folder of them, or a lab's table of a far field.
        freq_hz: picks frequencies, or names those that the file leaves out; in hertz.
        step_deg: interpolates it to this step, in degrees.
        setup: a file whose [table] describes a lab's table.

    >>> _ = er.write_pattern(result.pattern(10), "horn.cut")
    >>> er.read_pattern("horn.cut", freq_hz="3 GHz", step_deg="5 deg")
    <Pattern: 37 θ by 72 φ at 3 GHz>
    """
    hz, step = hertz(freq_hz), degrees(step_deg)
    if holds_pattern(Path(path)) or is_run(Path(path)):
        return patterns.read_pattern(path, freq_hz=hz, step_deg=step)
    wanted = [] if hz is None else np.atleast_1d(hz).tolist()
    pattern, _ = far_field_in(Path(path), Path(setup) if setup else None, wanted, step)
    return patterns.with_frequencies(pattern, str(path), hz)


def far_field_in(
    path: Path, setup: Path | None, freq_hz: Sequence[float], step_deg: float | None = None, state: str | None = None
) -> tuple[Pattern, list[str]]:
    """At the frequencies nearest to those asked for, with warnings. Nothing is taken out of it."""
    if holds_pattern(path) or not (path.is_dir() or format_of(path)):
        stored = patterns.load_stored(path, step_deg)
        return patterns.nearest_in(stored, str(path), freq_hz or named_frequency(stored, setup))
    from processing.solver import process

    samples, notes = read_samples(path, setup, state, freq_hz)
    if not is_far_field(samples):
        raise InputError(f"{path} holds samples at a distance, and no far field; make one of them with `process`")
    places, picked = nearest_frequencies(samples.freq_hz, freq_hz)
    setup = setup_for(path, setup) or (path if is_run(path) else None)
    wanted = samples.freq_hz[places].tolist() or None
    result = process(samples, load_setup(setup) if setup else Setup(), method="none", freq_hz=wanted)
    return result.pattern(step_deg), notes + picked + result.warnings


def is_far_field(samples: Samples) -> bool:
    """Levels are, or else they are of no use."""
    return samples.levels_only or is_far(samples.probe)


def named_frequency(stored: Pattern, setup: Path | None) -> list[float]:
    """That of the setup's [table], for a pattern file that states none."""
    if setup is None or is_run(setup) or np.isfinite(stored.freq_hz).all():
        return []
    freq_hz = read_setup_sections(Document.read(setup)).table.frequency
    return [freq_hz] if freq_hz else []


def idle_for_pattern(
    stored: Pattern, setup: Path | None, flags: Sequence[str] = (), uses_power: bool = False
) -> list[str]:
    """One warning for those `flags`, and all that the setup says about samples."""
    idle = list(flags)
    if setup and not is_run(setup):
        sections = read_setup_sections(Document.read(setup))
        used = {
            "table": {"frequency"} if named_frequency(stored, setup) else set(),
            "link": {"power"} if uses_power else set(),
        }
        idle += [
            f"[{name}]" for name in FOR_SAMPLES if getattr(sections, name).model_fields_set - used.get(name, set())
        ]
    return [
        f"{', '.join(idle)} {'have' if idle[1:] else 'has'} no effect, since the input is a pattern already"
    ] * bool(idle)
