"""The gain calibration of a range."""

from collections.abc import Mapping, Sequence
from os import PathLike, fspath
from pathlib import Path
from typing import Any

import numpy as np

from processing.arrays import Array
from processing.gain import Curve, link_of_scan, link_of_sweep, three_antennas
from processing.result import Result
from processing.units import Amount, metres
from processing.wording import counted

from ..errors import InputError, suggest
from ..formats.gain_files import read_cable, read_curve, read_match, write_system
from ..formats.lab.touchstone import read_touchstone
from ..formats.registry import is_touchstone
from ..formats.text import check_writable
from ..inputs import is_run
from ..outputs import protect_inputs
from .gains import require_s21

# For each method: how many inputs it takes, the flags that it needs, and those that it may have.
METHODS = {
    "comparison": (1, {"known"}, {"match", "distance"}),
    "direct": (0, {"known", "cable"}, {"match"}),
    "three-antenna": (3, {"cable"}, {"distance"}),
}
KNOWN_COLUMNS = ("realised_gain_dbi", "realized_gain_dbi", "gain_dbi")


def gain_calibration(
    method: str,
    path: str | PathLike[str],
    *measurements: Result | str | PathLike[str],
    known: str | PathLike[str] | None = None,
    match: str | PathLike[str] | None = None,
    cable: float | str | PathLike[str] | None = None,
    distance: Amount | None = None,
    force: bool = False,
) -> dict[str, Any]:
    """Find what turns this range's samples into gain, and write it, as `echorange gain-calibration` does.

    Args:
        method: "comparison", "direct" or "three-antenna".
        path: the calibration to create, a .csv.
        measurements: the standard's, none, or those of the pairs AB, AC and BC. Each is a `Result` or the
            Touchstone file of one sweep.
        known: a table of the gain of the standard or the probe, in dBi.
        match: that antenna's reflection, in a Touchstone file or a run that holds S11.
        cable: the loss of the cables in dB, or a Touchstone file of them.
        distance: between the antennas of a sweep, in metres.
        force: replace an existing file.

    Returns:
        `freq_hz`, `system_gain_db` and `warnings`; by three antennas, also `realised_gains_dbi` of A, B and C.

    >>> _ = Path("probe.csv").write_text("freq_ghz,realised_gain_dbi\\n2,6.5\\n4,7.5\\n")
    >>> er.gain_calibration("direct", "direct.csv", known="probe.csv", cable="3 dB")["system_gain_db"]
    [3.5, 4.5]
    """
    given = {"known": known, "match": match, "cable": cable, "distance": distance}
    flags = {
        name: fspath(one) if isinstance(one, PathLike) else str(one) for name, one in given.items() if one is not None
    }
    results = [one for one in measurements if isinstance(one, Result)]
    check_request(
        method, [None if isinstance(one, Result) else Path(one) for one in measurements], Path(path), flags, force
    )
    run = Path(match) if match is not None and is_run(Path(match)) else None
    standard, warnings = known_gain(
        flags | ({"match": "S11"} if run else {}), run, results[0].state if run and results else None
    )
    links = [_link(one, place, flags.get("distance")) for place, one in enumerate(measurements, start=1)]
    system, gains = calibrated(links, standard, flags.get("cable"), Path(path))
    return {
        "freq_hz": system.freq_hz.tolist(),
        "system_gain_db": system.db.tolist(),
        **({"realised_gains_dbi": [one.tolist() for one in gains]} if gains else {}),
        "warnings": warnings + [text for one in results for text in one.warnings],
    }


def _link(measurement: Result | str | PathLike[str], place: int, distance: str | None) -> Curve:
    if isinstance(measurement, Result):
        require_s21(measurement)
        return link_of_scan(f"measurement {place}", measurement)
    if not is_touchstone(path := Path(measurement)):
        raise InputError(f"{path} is no Touchstone file; for a scan, give the result of echorange.process")
    return link_of_file(path, distance)


def check_request(
    method: str,
    inputs: Sequence[Path | None],
    out: Path,
    flags: Mapping[str, str],
    force: bool,
    setup: Path | None = None,
) -> None:
    """`flags` holds those of known, match, cable and distance that were given. An input in memory is None."""
    if method not in METHODS:
        raise InputError(f"there is no gain method called {method!r}; {suggest(method, METHODS)}")
    count, needed, optional = METHODS[method]
    if len(inputs) != count or not needed <= flags.keys() <= needed | optional:
        needs, takes = (", ".join(f"--{flag}" for flag in sorted(some)) for some in (needed, optional))
        raise InputError(
            f"{method} needs {counted(count, 'measurement')} and {needs}, and may have {takes}; give just those"
        )
    protect_inputs([out], [*inputs, *flags.values()], setup)
    if out.suffix.lower() != ".csv":
        raise InputError(f"this is a table; end {out} in .csv")
    check_writable(out)
    if out.exists() and not force:
        raise InputError(f"{out} already exists; choose another name, or add --force to replace it")


def known_gain(flags: Mapping[str, str], run: Path | None, state: str | None) -> tuple[Curve | None, list[str]]:
    """Realised, with warnings."""
    if "known" not in flags:
        return None, []
    known, column = read_curve(Path(flags["known"]), KNOWN_COLUMNS)
    if "match" not in flags:
        matched = f"{known.name} gives gain and no --match is given, so that antenna is taken to be matched"
        return known, [matched] * (column == "gain_dbi")
    if column != "gain_dbi":
        raise InputError(f"the realised gain in {known.name} already allows for mismatch; leave out --match")
    match = read_match(flags["match"], run, state)
    freq_hz = np.union1d(match.freq_hz, known.freq_hz)
    low, high = max(match.freq_hz[0], known.freq_hz[0]), min(match.freq_hz[-1], known.freq_hz[-1])
    freq_hz = freq_hz[(freq_hz >= low) & (freq_hz <= high)] if low <= high else known.freq_hz
    return Curve(known.name, freq_hz, known.at(freq_hz) + match.at(freq_hz)), []


def link_of_file(path: Path, distance: str | None) -> Curve:
    if not (distance_m := metres(distance or "0", "--distance")) > 0:
        raise InputError(f"{path} is one sweep, so it needs the --distance between the antennas' phase centres")
    return link_of_sweep(str(path), *read_touchstone(path, "S21"), distance_m)


def calibrated(
    links: list[Curve], known: Curve | None, cable: str | None, out: Path
) -> tuple[Curve, tuple[Array, ...]]:
    """Writes the calibration. Without a `known` gain there are three antennas, whose realised gains come too."""
    freq_hz, gains = (links[0] if links or known is None else known).freq_hz, tuple[Array, ...]()
    through = 0.0 if cable is None else read_cable(cable, freq_hz)
    if known is None:
        gains = three_antennas(*(link.at(freq_hz) - through for link in links))
        db = gains[0] + through
    else:
        db = links[0].db - known.at(freq_hz) if links else known.db + through
    write_system(system := Curve(str(out), freq_hz, db), out)
    return system, gains
