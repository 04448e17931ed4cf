"""`gain` and `gain-calibration`."""

from pathlib import Path

import numpy as np

from processing.gain import Curve, efficiency_warnings, gain_figures, link_of_scan, link_of_sweep, three_antennas
from processing.result import Summary
from processing.units import metres

from ..batch.spreading import Input, Request
from ..errors import InputError, suggest
from ..formats.gain_files import read_cable, read_curve, read_match, read_system, write_system
from ..formats.lab.touchstone import is_touchstone, read_touchstone
from ..formats.sheets import check_sheet, write_sheet
from ..formats.text import check_writable
from ..inputs import is_run, states_in
from ..outputs import protect_inputs
from .console import figure, note, show_json, show_table, show_warnings
from .solving import require_ratios, solved_alone

# For each method: how many inputs it takes, the flags that it needs, and those that it may have.
METHODS = {
    "comparison": (1, {"known"}, {"match", "distance"}),
    "direct": (0, {"known", "cable"}, {"match"}),
    "three-antenna": (3, {"cable"}, {"distance"}),
}
KNOWN_COLUMNS = ("realised_gain_dbi", "realized_gain_dbi", "gain_dbi")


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
    figures = gain_figures(result, system, matched)
    warnings += efficiency_warnings(np.fmax(figures["radiation_efficiency"], figures["total_efficiency"]))
    rows = [
        {key: None if np.isnan(v[i]) else float(v[i]) for key, v in figures.items()}
        for i in range(len(figures["freq_hz"]))
    ]
    if as_json:
        show_json(
            ({} if result.state is None else {"state": result.state}) | {"warnings": warnings, "frequencies": rows}
        )
    else:
        header = ["GHz", "realised gain", "gain", "directivity", "radiation efficiency", "total efficiency", "gain ±"]
        show_table(header, [_cells(*row.values()) for row in rows])
        show_warnings(warnings)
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
    if method not in METHODS:
        raise InputError(f"there is no gain method called {method!r}; {suggest(method, METHODS)}")
    count, needed, optional = METHODS[method]
    if len(inputs) != count or not needed <= flags.keys() <= needed | optional:
        needs, takes = (", ".join(f"--{flag}" for flag in sorted(some)) for some in (needed, optional))
        raise InputError(f"{method} needs {count} measurement(s) and {needs}, and may have {takes}; give just those")
    protect_inputs([out], [*inputs, *flags.values()], setup)
    if out.suffix.lower() != ".csv":
        raise InputError(f"this is a table; end {out} in .csv")
    check_writable(out)
    if out.exists() and not force:
        raise InputError(f"{out} already exists; choose another name, or add --force to replace it")
    known = _known_gain(flags, inputs[0] if inputs and is_run(inputs[0]) else None, state) if "known" in flags else None
    with_states = [path for path in inputs if states_in(path)]
    if state is not None and not with_states:
        raise InputError("none of these measurements has states; leave out --state")
    links = [
        _link(Input(path, state if path in with_states else None), flags.get("distance"), setup) for path in inputs
    ]
    if method == "three-antenna":
        freq_hz = links[0].freq_hz
        cable = read_cable(flags["cable"], freq_hz)
        gains = three_antennas(*(link.at(freq_hz) - cable for link in links))
        rows = [[f"{f / 1e9:.6g}", *(f"{g:.2f} dBi" for g in row)] for f, *row in zip(freq_hz, *gains, strict=True)]
        show_table(["GHz", "realised gain of A", "B", "C"], rows)
        system = gains[0] + cable
    else:
        assert known is not None
        freq_hz = links[0].freq_hz if links else known.freq_hz
        system = links[0].db - known.at(freq_hz) if links else known.db + read_cable(flags["cable"], freq_hz)
    write_system(Curve(str(out), freq_hz, system), out)
    note(f"wrote {out}; it holds for this probe, these cables and this calibration of the analyser")


def _known_gain(flags: dict[str, str], run: Path | None, state: str | None) -> Curve:
    """Realised."""
    known, column = read_curve(Path(flags["known"]), KNOWN_COLUMNS)
    if "match" not in flags:
        if column == "gain_dbi":
            show_warnings([f"{known.name} gives gain and no --match is given, so that antenna is taken to be matched"])
        return known
    if column != "gain_dbi":
        raise InputError(f"the realised gain in {known.name} already allows for mismatch; leave out --match")
    match = read_match(flags["match"], run, state)
    freq_hz = np.union1d(match.freq_hz, known.freq_hz)
    low, high = max(match.freq_hz[0], known.freq_hz[0]), min(match.freq_hz[-1], known.freq_hz[-1])
    freq_hz = freq_hz[(freq_hz >= low) & (freq_hz <= high)] if low <= high else known.freq_hz
    return Curve(known.name, freq_hz, known.at(freq_hz) + match.at(freq_hz))


def _link(one: Input, distance: str | None, setup: Path | None) -> Curve:
    if not is_touchstone(path := one.path):
        result, warnings = _solve(one, Request(setup_path=setup))
        show_warnings([f"{path}: {text}" for text in warnings])
        return link_of_scan(str(path), result)
    if not (distance_m := metres(distance or "0", "--distance")) > 0:
        raise InputError(f"{path} is one sweep, so it needs the --distance between the antennas' phase centres")
    return link_of_sweep(str(path), *read_touchstone(path, "S21"), distance_m)
