"""`gain` and `gain-calibration`."""

import sys
from functools import partial
from pathlib import Path

from processing.gain import Curve, link_of_scan
from processing.result import Summary

from ..answers.gains import gain_table
from ..answers.range_gain import calibrated, check_request, known_gain, link_of_file
from ..batch.spreading import Input, Request
from ..errors import InputError
from ..formats.gain_files import read_match, read_system
from ..formats.registry import is_touchstone
from ..formats.sheets import check_sheet, write_sheet
from ..inputs import is_run, states_in
from ..outputs import protect_inputs
from .console import extremes, figure, note, show_band, show_json, show_table, show_warnings
from .solving import require_ratios, solved_alone


def gain_command(
    path: Path,
    calibration: Path,
    match: str | None,
    out: Path | None,
    *,
    setup: Path | None,
    method: str,
    freq_hz: list[float],
    state: str | None,
    as_json: bool,
) -> None:
    if out:
        protect_inputs([out], [path, calibration, match], setup)
        check_sheet(out)
    system, matched = (
        read_system(calibration),
        read_match(match, path if is_run(path) else None, state) if match else None,
    )
    result, warnings = _solve(Input(path, state), Request(setup_path=setup, method=method, freq_hz=freq_hz))
    summary, figures = gain_table(result, system, matched, warnings)
    if as_json:
        show_json(summary)
    else:
        header = ["GHz", "realised gain", "gain", "directivity", "radiation efficiency", "total efficiency", "gain ±"]
        rows = summary["frequencies"]
        span = extremes(rows, "realised_gain_dbi", "realised gain", " dBi", 2)
        show_band(header, [_cells(*row.values()) for row in rows], span, all_in="-o or --json")
        show_warnings(summary["warnings"])
    if out:
        write_sheet(out, figures, "gain")
        note(f"wrote {out}")


def _solve(one: Input, request: Request) -> tuple[Summary, list[str]]:
    """With the warnings of both input and result."""
    with solved_alone(one, request) as solved:
        require_ratios(solved.source)
        return solved.result, solved.source.warnings + solved.result.warnings


def _cells(freq_hz: float | None, *values: float | None) -> list[str]:
    levels, shares = values[:3], (share and 100 * share for share in values[3:5])
    return [
        f"{(freq_hz or 0) / 1e9:.6g}",
        *(figure(db, " dBi", 2) for db in levels),
        *(figure(s, " %") for s in shares),
        figure(values[5], " dB", 2),
    ]


def gain_calibration_command(
    method: str,
    inputs: list[Path],
    out: Path,
    flags: dict[str, str],
    setup: Path | None,
    state: str | None,
    force: bool,
) -> None:
    """`flags` holds those of known, match, cable and distance that were given."""
    check_request(method, inputs, out, flags, force, setup)
    known, notes = known_gain(flags, inputs[0] if inputs and is_run(inputs[0]) else None, state)
    show_warnings(notes)
    with_states = [path for path in inputs if states_in(path)]
    if state is not None and not with_states:
        raise InputError("none of these measurements has states; leave out --state")
    links = [
        _link(Input(path, state if path in with_states else None), flags.get("distance"), setup) for path in inputs
    ]
    system, gains = calibrated(links, known, flags.get("cable"), out)
    if gains:
        table = zip(system.freq_hz, *gains, strict=True)
        rows = [[f"{f / 1e9:.6g}", *(f"{g:.2f} dBi" for g in row)] for f, *row in table]
        # No output file holds these gains, so what is redirected into one is not cut short.
        show = partial(show_band, all_in="adding > gains.txt") if sys.stdout.isatty() else show_table
        show(["GHz", "realised gain of A", "B", "C"], rows)
    note(f"wrote {out}; it holds for this probe, these cables and this calibration of the analyser")


def _link(one: Input, distance: str | None, setup: Path | None) -> Curve:
    if not is_touchstone(path := one.path):
        result, warnings = _solve(one, Request(setup_path=setup))
        show_warnings([f"{path}: {text}" for text in warnings])
        return link_of_scan(str(path), result)
    return link_of_file(path, distance)
