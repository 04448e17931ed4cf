"""Gains, matches and cable losses over frequency, and the gain calibration."""

import re
from pathlib import Path

import numpy as np

from processing.gain import Curve, mismatch

from ..errors import InputError
from ..store.run import load_run
from .lab.columns import UNITS
from .lab.touchstone import read_touchstone
from .registry import is_touchstone
from .table import Array, read_table, write_table
from .text import decode, read_bytes

SYSTEM = "system_gain_db"


def read_curve(path: Path, names: tuple[str, ...]) -> tuple[Curve, str]:
    """From a table with a frequency in any unit and the first of `names` that it has, which is also given."""
    data = read_bytes(path)
    head = re.sub(r"[ -]+", "_", decode(data, str(path))[:20_000].lower())
    frequency = re.search(r"freq(?:uency)?_([kmg]?hz)", head)
    column = next((name for name in names if name in head), None)
    if not frequency or not column:
        raise InputError(f"{path} needs a column such as freq_hz or freq_ghz, and one called {' or '.join(names)}")
    freq_hz, db = read_table(data, str(path), (frequency[0], column)).finite(frequency[0], column).T
    return _rising(Curve(str(path), freq_hz * UNITS["frequency"][frequency[1]], db)), column


def read_system(path: Path) -> Curve:
    return read_curve(path, (SYSTEM,))[0]


def write_system(system: Curve, path: Path) -> None:
    write_table(path, iter([{"freq_hz": system.freq_hz, SYSTEM: system.db}]))


def read_match(source: str, run: Path | None, state: str | None = None) -> Curve:
    """From the S11 of a Touchstone file, or from a parameter that the run holds."""
    if not re.fullmatch(r"[sS](\d)\1", source):
        return _rising(mismatch(source, *read_touchstone(Path(source), "S11")))
    header = load_run(run)._header if run else None
    if run is None or header is None or source.upper() not in header.parameters:
        raise InputError(f"the input holds no {source}; add it to [sweep] parameters, or give a Touchstone file")
    index = header.parameters.index(source.upper())
    reflection = np.concatenate([rows["trace"][:, index] for rows in load_run(run)._rows(state)]).mean(axis=0)
    return _rising(mismatch(source, header.freq_hz, reflection))


def read_cable(source: str, freq_hz: Array) -> Array:
    """The cables' transmission in dB: from a loss, or from the S21 of the cables joined to each other."""
    if is_touchstone(Path(source)):
        measured_hz, through = read_touchstone(Path(source), "S21")
        return _rising(Curve(source, measured_hz, 20 * np.log10(np.maximum(np.abs(through), 1e-300)))).at(freq_hz)
    if not (loss := re.fullmatch(r"\s*(\d{1,3}(?:\.\d*)?)\s*(?:db)?\s*", source.lower())):
        raise InputError(f'--cable {source} is neither a Touchstone file nor a loss above zero, such as "3.2 dB"')
    return np.full(len(freq_hz), -float(loss[1]))


def _rising(curve: Curve) -> Curve:
    freq_hz, first = np.unique(curve.freq_hz, return_index=True)
    if len(freq_hz) < len(curve.freq_hz) or not np.isfinite(curve.db).all() or not freq_hz[0] > 0:
        raise InputError(f"{curve.name} has a frequency twice, or a value missing; keep one value for each")
    return Curve(curve.name, freq_hz, curve.db[first])
