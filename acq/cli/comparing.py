"""`compare`."""

from pathlib import Path

from processing.levels.limits import NEEDS_PHASE
from processing.patterns.pattern import Pattern

from ..answers.comparison import LEVELS_ONLY, Row, compared
from ..errors import NoFrequency
from ..far_fields import far_field_in, idle_for_pattern
from ..formats.patterns import load_stored
from ..inputs import holds_pattern
from .console import doubted, extremes, figure, note, show_band, show_json, show_warnings


def compare_command(
    path: Path, reference: Path, freq_hz: list[float], fit: bool, as_json: bool, setup: Path | None
) -> None:
    first, second = _read(path, reference, freq_hz, setup)
    summary, warnings = compared(first, second, fit, str(reference))
    show_warnings(warnings)
    if first.levels is not None or second.levels is not None:
        note(LEVELS_ONLY)
    if as_json:
        show_json(summary)
    else:
        more = ["B turned about x, y, z", "and then moved"] if fit else ["envelope correlation"]
        rows = summary["frequencies"]
        span = extremes(rows, "error_db", "error level", " dB")
        show_band(["GHz", "error level", "directions", *more], [_cells(row) for row in rows], span)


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
    return found[path][0], found[reference][0]


def _cells(row: Row) -> list[str]:
    cells = [f"{row['freq_hz'] / 1e9:.6g}", f"{row['error_db']:.1f} dB", str(row["directions"])]
    if "rotation_deg" not in row:
        return [*cells, figure(row["envelope_correlation"], digits=4)]
    turn = ", ".join(doubted(part, None, "°") for part in row["rotation_deg"])
    return [*cells, turn, ", ".join(doubted(part, None, " mm", scale=1e3) for part in row["shift_m"] or [None])]
