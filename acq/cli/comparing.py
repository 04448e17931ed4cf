"""`compare`."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from processing.arrays import decibels
from processing.levels.limits import NEEDS_PHASE
from processing.patterns.compare import compare, shared_frequencies
from processing.patterns.correlation import envelope_correlation
from processing.patterns.pattern import Pattern
from processing.patterns.sampled import far_field_of

from ..errors import InputError, NoFrequency
from ..far_fields import far_field_in, idle_for_pattern
from ..formats.patterns import load_stored
from ..inputs import holds_pattern
from .console import doubted, figure, note, show_json, show_table, show_warnings

NEGLIGIBLE_DB = -50  # for the estimate of an interpolation's error, which is some 20 dB too high there
Row = dict[str, Any]


def compare_command(
    path: Path, reference: Path, freq_hz: list[float], fit: bool, as_json: bool, setup: Path | None
) -> None:
    first, second = _read(path, reference, freq_hz, setup)
    rows: list[Row] = []
    for places in shared_frequencies(first, second):
        ours, theirs = (one._select(np.array([place])) for one, place in zip((first, second), places, strict=True))
        row = _fitted(ours, theirs, reference) if fit else asdict(compare(ours, theirs)[0])
        rows.append(row | {"envelope_correlation": None if fit else envelope_correlation(ours, theirs)})
    if first.levels is not None or second.levels is not None:
        note("only the total levels are compared, since a pattern has no phase")
    if as_json:
        show_json({"error_db": max(row["error_db"] for row in rows), "frequencies": rows})
    else:
        more = ["B turned about x, y, z", "and then moved"] if fit else ["envelope correlation"]
        show_table(["GHz", "error level", "directions", *more], [_cells(row) for row in rows])


def _read(path: Path, reference: Path, freq_hz: list[float], setup: Path | None) -> tuple[Pattern, Pattern]:
    """A file that states no frequencies is taken to have those of the other."""
    found, unnamed = dict[Path, tuple[Pattern, list[str]]](), list[tuple[Path, NoFrequency]]()
    for one in (path, reference):
        try:
            found[one] = far_field_in(one, setup, freq_hz)
        except NoFrequency as error:
            unnamed.append((one, error))
    for one, problem in unnamed:
        if freq_hz or not found:
            raise problem
        found[one] = far_field_in(one, setup, next(iter(found.values()))[0].freq_hz.tolist())
    for one, (_, notes) in found.items():
        show_warnings([f"{one}: {text}" for text in notes if text != NEEDS_PHASE])
    if setup and holds_pattern(path) and holds_pattern(reference):
        idle = [idle_for_pattern(load_stored(one), setup) for one in found]
        show_warnings(min(idle, key=lambda texts: len("".join(texts))))
    (first, _), (second, _) = found[path], found[reference]
    if {first.polarisations, second.polarisations} == {1, 2} and (
        first.levels is not None or second.levels is not None
    ):
        show_warnings(["one pattern is the level of one polarisation, and the other that of both"])
    return first, second


def _fitted(ours: Pattern, theirs: Pattern, name: Path) -> Row:
    """Of one frequency. The reference is turned and moved, and read in the directions of the other."""
    from processing.patterns.align import align, moved

    reference, where = far_field_of(theirs, 0), f"at {theirs.freq_hz[0] / 1e9:.6g} GHz"
    if not reference.is_resolved:
        raise InputError(f"{name} is too coarse {where} to be turned; export it on a finer step")
    alignment = align(far_field_of(ours, 0), reference)
    (row,) = compare(ours, moved(reference, alignment).sample(ours.theta_deg, ours.phi_deg))
    rough = reference.level_error if alignment.shift_m is None else reference.field_error
    if decibels(rough) > max(row.error_db, NEGLIGIBLE_DB):
        show_warnings([f"{where}, the error level may be that of interpolating {name}; export it on a finer step"])
    return asdict(row) | {
        "rotation_deg": alignment.rotation.as_rotvec(degrees=True).tolist(),
        "shift_m": None if alignment.shift_m is None else alignment.shift_m.tolist(),
    }


def _cells(row: Row) -> list[str]:
    cells = [f"{row['freq_hz'] / 1e9:.6g}", f"{row['error_db']:.1f} dB", str(row["directions"])]
    if "rotation_deg" not in row:
        return [*cells, figure(row["envelope_correlation"], digits=4)]
    turn = ", ".join(doubted(part, None, "°") for part in row["rotation_deg"])
    return [*cells, turn, ", ".join(doubted(part, None, " mm", scale=1e3) for part in row["shift_m"] or [None])]
