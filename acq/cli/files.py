"""`convert` and `truth`."""

from collections.abc import Sequence
from pathlib import Path

from processing.samples import nearest_frequencies

from ..errors import InputError
from ..formats.lab.touchstone import write_folder
from ..formats.patterns import check_output, load_stored, nearest_in, write_pattern
from ..formats.sample_table import write_sample_table
from ..formats.text import check_writable
from ..inputs import holds_pattern, is_run, read_samples, states_in
from ..outputs import protect_inputs
from ..scanfile.scan import load_scan, parse_scan
from ..states import chosen_states, named_for, state_index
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
    if holds_pattern(path):
        protect_inputs([out], [path], setup)
        state_index((), state, path)  # a pattern has none to choose from
        check_output(out)
        pattern, notes = nearest_in(load_stored(path, step_deg), str(path), freq_hz)
        show_warnings(notes + write_pattern(pattern, out, components=components))
        note(f"wrote {out}")
        return
    if out.suffix.lower() not in (".csv", "") or step_deg is not None:
        raise InputError(
            "samples convert to a sample table (.csv) or a folder of Touchstone files, with no --step; "
            "for a pattern use `process`"
        )
    targets = _by_state(states_in(path), state, path, out)
    protect_inputs(targets.values(), [path], setup)
    for name, target in targets.items():
        if out.suffix:
            check_writable(target)
        samples, warnings = read_samples(path, setup, name)
        columns, notes = nearest_frequencies(samples.freq_hz, freq_hz)
        (write_sample_table if out.suffix else write_folder)(samples, target, columns)
        note(f"wrote {target}")
    show_warnings(warnings + notes)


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
