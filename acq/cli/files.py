"""`convert`, `compare` and `truth`."""

from dataclasses import asdict
from pathlib import Path

from processing.patterns.compare import compare
from processing.patterns.resample import resample

from ..errors import InputError
from ..formats.patterns import check_output, read_pattern, write_pattern
from ..formats.sample_table import write_sample_table
from ..formats.text import check_writable
from ..inputs import is_run
from ..scanfile.scan import load_scan, parse_scan
from ..store.run import load_run
from .console import note, show_json, show_table, show_warnings
from .processing import refuse_overwriting


def convert_command(path: Path, out: Path, freq_hz: float | None, step_deg: float | None) -> None:
    refuse_overwriting(path, out)
    if is_run(path):
        if out.suffix.lower() != ".csv" or step_deg is not None:
            raise InputError("a run converts to a sample table (.csv), with no --step; for a pattern use `process`")
        check_writable(out)
        run = load_run(path)
        write_sample_table(run.samples(freq_hz), out)
        show_warnings(run.warnings())
    else:
        check_output(out)
        pattern = read_pattern(path)
        pattern = pattern if freq_hz is None else pattern.at(freq_hz)
        write_pattern(pattern if step_deg is None else resample(pattern, step_deg), out)
    note(f"wrote {out}")


def compare_command(path: Path, reference: Path, as_json: bool) -> None:
    rows = compare(read_pattern(path), read_pattern(reference))
    if as_json:
        show_json({"error_db": max(row.error_db for row in rows), "frequencies": [asdict(row) for row in rows]})
    else:
        cells = [[f"{row.freq_hz / 1e9:.6g}", f"{row.error_db:.1f} dB", str(row.directions)] for row in rows]
        show_table(["GHz", "error level", "directions"], cells)


def truth_command(path: Path, out: Path, freq_hz: float | None, step_deg: float, probe: bool) -> None:
    from ..simulation import true_pattern

    check_output(out)
    if is_run(path):
        header = load_run(path)._header
        if header.mode == "real":
            raise InputError(f"{path} was measured on real instruments, so there is no simulated truth for it")
        scan = parse_scan(header.scan)
    else:
        scan = load_scan(path)
    write_pattern(true_pattern(scan, freq_hz=freq_hz, step_deg=step_deg, probe=probe), out)
    note(f"wrote {out}")
