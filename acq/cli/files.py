"""`convert` and `truth`."""

from collections.abc import Sequence
from pathlib import Path

from processing.samples import nearest_frequencies

from ..errors import InputError
from ..far_fields import far_field_in, idle_for_pattern
from ..formats.lab.touchstone_export import write_folder
from ..formats.patterns import check_output, load_stored, write_pattern
from ..formats.sample_table import write_sample_table
from ..formats.text import check_writable
from ..inputs import holds_pattern, is_run, parameters_in, read_samples, states_in
from ..outputs import protect_inputs
from ..scanfile.scan import load_scan, parse_scan
from ..states import chosen_states, named_for
from ..store.run import load_run
from .console import note, show_warnings
from .processing import wrote_pattern


def convert_command(
    path: Path,
    out: Path,
    freq_hz: list[float],
    step_deg: float | None,
    components: str,
    setup: Path | None,
    state: str | None,
) -> None:
    is_stored = holds_pattern(path)
    to_pattern = is_stored or out.suffix.lower() not in (".csv", "") or step_deg is not None
    targets = _by_state(() if is_stored else states_in(path), state, path, out)
    protect_inputs(targets.values(), [path], setup)
    for name, target in targets.items():
        if to_pattern:
            check_output(target)
            pattern, warnings = far_field_in(path, setup, freq_hz, step_deg, name)
            warnings += idle_for_pattern(load_stored(path), setup) if is_stored and setup else []
            warnings += write_pattern(pattern, target, components=components)
        else:
            warnings = _write_samples(path, target, setup, freq_hz, name)
            warnings += ["--components has no effect on samples"] * (components != "theta-phi")
        note(f"wrote {target}")
    show_warnings(warnings)


def _write_samples(path: Path, out: Path, setup: Path | None, freq_hz: list[float], state: str | None) -> list[str]:
    if out.suffix:
        check_writable(out)
    samples, warnings = read_samples(path, setup, state, freq_hz)
    columns, notes = nearest_frequencies(samples.freq_hz, freq_hz)
    if out.suffix:
        write_sample_table(samples, out, columns)
    else:
        write_folder(samples, out, columns, parameters_in(path, samples, state))
    return warnings + notes


def _by_state(names: Sequence[str], wanted: str | None, path: Path, out: Path) -> dict[str | None, Path]:
    states = chosen_states(names, wanted, path)
    return {state: named_for(out, state, len(states) > 1) for state in states}


def truth_command(
    path: Path, out: Path, freq_hz: list[float], step_deg: float | None, probe: bool, state: str | None
) -> None:
    from ..simulation import true_pattern

    if is_run(path):
        header = load_run(path)._header
        if header.mode == "real":
            raise InputError(f"{path} was measured on real instruments, so there is no simulated truth for it")
        scan = parse_scan(header.scan)
    else:
        scan = load_scan(path)
    targets = _by_state(() if probe else scan.states, state, path, out)
    protect_inputs(targets.values(), [path], setup=path)
    for name, target in targets.items():
        check_output(target)
        pattern = true_pattern(scan, freq_hz=freq_hz or None, step_deg=step_deg, probe=probe, state=name)
        write_pattern(pattern, target)
        note(wrote_pattern(target, pattern, step_deg is not None))
