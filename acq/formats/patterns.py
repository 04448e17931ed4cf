"""Reading and writing patterns, by a file's content and by its ending respectively."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from processing.errors import DataError
from processing.patterns.pattern import Pattern
from processing.samples import frequency_index, nearest_frequencies
from processing.wording import counted

from ..errors import InputError, NoFrequency, suggest
from .pattern_files.folder import read_patterns, with_named_frequency
from .pattern_files.noted import noted, notes_of
from .registry import WRITTEN, format_in, format_of
from .text import LARGEST_TEXT_BYTES, check_writable, read_bytes

FORMATS = tuple(WRITTEN)
WRITE_ZEROS = (".cut", ".ffe", ".ffs", ".ffd")
HOLD_LEVELS = (".csv", ".h5", ".msi", ".pln")


def read_pattern(
    path: str | PathLike[str], *, freq_hz: float | Sequence[float] | None = None, step_deg: float | None = None
) -> Pattern:
    """`freq_hz` picks frequencies, or names those that the file leaves out. `step_deg` puts it on that grid."""
    return with_frequencies(load_stored(path, step_deg), str(path), freq_hz)


def parse_pattern(data: bytes, name: str) -> Pattern:
    """Of an antenna whose field is to be modelled."""
    pattern = with_frequencies(read_as_stored(data, name), name, None)
    if pattern.levels is not None:
        raise InputError(f"{name} has levels only, and a model of an antenna needs phase; give another pattern")
    return pattern


def load_stored(path: str | PathLike[str], step_deg: float | None = None) -> Pattern:
    """Of a file, or of a folder with one for each frequency."""
    if Path(path).is_dir():
        return read_patterns(Path(path), lambda one: load_stored(one, step_deg))
    limit = found.most_bytes if (found := format_of(Path(path))) else LARGEST_TEXT_BYTES
    return read_as_stored(read_bytes(Path(path), limit), str(path), step_deg)


def read_as_stored(data: bytes, name: str, step_deg: float | None = None) -> Pattern:
    """Frequencies that the file does not state are NaN."""
    found = format_in(data, name)
    if found is None or not found.holds_pattern:
        found = WRITTEN.get(Path(name).suffix.lower())  # whose reader can say what the file lacks
    if found is None:
        raise InputError(f"{name} is not a pattern file of any kind that is known; export one of {', '.join(FORMATS)}")
    if found is WRITTEN[".sph"]:
        return found.module.read(data, name, step_deg)
    from processing.patterns.resample import resample

    pattern = found.module.read(data, name)
    return pattern if step_deg is None else noted(resample(pattern, step_deg), *notes_of(pattern))


def with_frequencies(pattern: Pattern, name: str, freq_hz: float | Sequence[float] | None) -> Pattern:
    given, count = np.atleast_1d(np.array([] if freq_hz is None else freq_hz, float)), len(pattern.freq_hz)
    pattern = pattern if len(given) else with_named_frequency(pattern, name)
    if np.isnan(pattern.freq_hz).any():
        if len(given) != count:
            in_name = ", or in its name, as in horn_2.45GHz" * (count == 1)
            raise NoFrequency(
                f"{name} does not state the frequencies of its {counted(count, 'pattern')}; "
                f"give them in order, with --freq {counted(count, 'time')}{in_name}"
            )
        pattern = replace(pattern, freq_hz=given)
    if not np.all((pattern.freq_hz >= 1e3) & (pattern.freq_hz < 1e16)) or len(np.unique(pattern.freq_hz)) < count:
        raise InputError(f"{name} has a frequency twice, or one that is not in hertz; keep one pattern for each")
    chosen = np.unique([frequency_index(pattern.freq_hz, one) for one in given]) if len(given) else np.arange(count)
    return pattern._select(chosen[np.argsort(pattern.freq_hz[chosen])])


def nearest_in(pattern: Pattern, name: str, freq_hz: Sequence[float]) -> tuple[Pattern, list[str]]:
    """As --freq picks from a stored pattern, with its reader's notes, and one for each frequency that it lacks."""
    if not freq_hz or np.isnan(pattern.freq_hz).any():
        return with_frequencies(pattern, name, freq_hz or None), notes_of(pattern)
    whole = with_frequencies(pattern, name, None)
    try:
        places, notes = nearest_frequencies(whole.freq_hz, freq_hz)
    except DataError as error:
        raise InputError(f"{name}: {error}") from None
    return whole._select(np.array(places)), notes_of(pattern) + notes


def write_pattern(pattern: Pattern, path: str | PathLike[str], *, components: str = "theta-phi") -> list[str]:
    """Write a pattern, and give warnings of what the format could not hold.

    Args:
        pattern: from `Result.pattern` or `read_pattern`.
        path: its ending picks the format, such as .csv, .h5, .cut, .sph, .ffe, .ffs, .ffd or .msi.
        components: "theta-phi", or in a .cut also "ludwig3" or "circular".

    >>> er.write_pattern(result.pattern("10 deg"), "horn.csv")
    []
    """
    if not isinstance(pattern, Pattern):
        raise InputError("write_pattern takes a pattern; of a result, give result.pattern()")
    path, suffix = Path(path), Path(path).suffix.lower()
    check_output(path)
    if pattern.levels is not None and suffix not in HOLD_LEVELS:
        raise InputError(f"{path} would state a phase, and this is levels only; write {', '.join(HOLD_LEVELS)} instead")
    if components == "theta-phi":
        _module(suffix).write(pattern, path)
    elif components not in (known := _module(".cut").COMPONENTS):
        raise InputError(f"there are no components called {components!r}; {suggest(components, known)}")
    elif suffix != ".cut" or not np.isfinite((pattern.e_theta + pattern.e_phi)[pattern.valid]).all():
        raise InputError(f"{components} components need both Eθ and Eφ, and a .cut file; leave them at theta-phi")
    else:
        _module(suffix).write(pattern, path, components)
    unknown = float(np.mean(~(pattern.valid & np.isfinite(pattern.e_theta + pattern.e_phi))))
    lost = (
        f"{path} has zeros for what is not valid or not measured, in {unknown:.0%} of its directions; .csv marks those"
    )
    return [lost] if unknown and suffix in WRITE_ZEROS else []


def check_output(path: Path, also: tuple[str, ...] = ()) -> None:
    if path.suffix.lower() not in (*FORMATS, *also):
        raise InputError(f"cannot tell which format {path} should have; end it in {', '.join((*FORMATS, *also))}")
    check_writable(path)
    if path.suffix.lower() == ".h5" and path.exists() and not _module(".h5").holds_pattern(path):
        raise InputError(f"{path} exists and may be a run, which would be lost; choose another name")


def _module(suffix: str) -> Any:
    return WRITTEN[suffix].module
