"""Samples as a folder of Touchstone files, with a position in each name."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from processing.directions import angles, tangents
from processing.readings import at_frequency, readings_at
from processing.samples import Samples

from ...errors import InputError
from ...scanfile.table_section import TableSection
from ..table import Array
from ..text import check_writable
from .geometry import poses_of


def write_folder(
    samples: Samples, folder: Path, columns: Sequence[int] = (), others: Mapping[str, Array] | None = None
) -> None:
    """At the frequencies of `columns`, or all. A setup.toml beside the files holds what their names do not.

    `others` are all the parameters of a run by name, with the signal first. Each goes into its own place.
    """
    if samples.levels_only:
        raise InputError("Touchstone files would state a phase, and this is levels only; write a .csv instead")
    check_writable(folder / "setup.toml" if folder.is_dir() else folder)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} is not an empty folder; choose another name")
    kept = list(columns or range(len(samples.freq_hz)))
    places, distance = _describe(at_frequency(samples, kept[0]) if len(kept) == 1 else samples, folder)
    signal, traces = _placed(samples.values, others or {})
    ports = max(2, *(int(digit) for name in traces for digit in name[1:]))
    held = f"! Only {', '.join(sorted(traces))} hold{'s' * (len(traces) == 1)} data\n# Hz S RI R 50\n"
    folder.mkdir(exist_ok=True)
    choice = f'parameter = "{signal}"\n' * (signal != "S21")
    (folder / "setup.toml").write_text(f'[table]\ndistance = "{distance!r} m"\n{choice}')
    for row in range(len(samples)):
        parts = (
            f"{role}_{1e3 * v[row]:+.6f}mm" if role in "xyz" else f"{role}_{v[row]:+.6f}deg"
            for role, v in places.items()
        )
        s = np.zeros((len(kept), ports, ports), complex)
        for name, values in traces.items():
            s[:, int(name[1]) - 1, int(name[2]) - 1] = values[row, kept]
        text = held + "".join(map(_lines, samples.freq_hz[kept].tolist(), s))
        (folder / f"n{row:06d}_{'_'.join(parts)}.s{ports}p").write_text(text)


def _placed(values: Array, measured: Mapping[str, Array]) -> tuple[str, dict[str, Array]]:
    """Where the signal is, and what each parameter holds. A signal that was measured alone is always S21."""
    if len(measured) < 2:
        return "S21", {"S21": values}
    signal = next(iter(measured))
    traces = {**measured, signal: values}
    return (signal, traces) if "S21" in traces else ("S21", traces | {"S21": values})


def _lines(freq_hz: float, s: Array) -> str:
    """Two ports go by columns on one line, and more by rows on a line each."""
    rows = np.ascontiguousarray(s.T.reshape(1, 4) if len(s) == 2 else s).view(float).tolist()
    return f"{freq_hz!r} " + "\n ".join(" ".join(repr(v) if v else "0" for v in row) for row in rows) + "\n"


def _describe(samples: Samples, folder: Path) -> tuple[dict[str, Array], float]:
    """The coordinates, as a cut, a sphere, a cylinder or a plane, that give the poses back."""
    poses = samples.probe.seen_from(samples.aut.position, samples.aut.rotation)
    (x, y, z), (theta, phi) = poses.position.T, angles(poses.position)
    k, across = readings_at(samples, len(samples.freq_hz) - 1).k, np.hypot(x, y)
    for places, distance, bases in (
        ({"angle": -np.degrees(phi)}, across, tangents(0 * phi + np.pi / 2, phi)),
        ({"theta": np.degrees(theta), "phi": np.degrees(phi)}, np.hypot(across, z), tangents(theta, phi)),
        ({"angle": -np.degrees(phi), "z": z}, across, tangents(0 * phi + np.pi / 2, phi)),
        ({"x": x, "y": y}, z, np.eye(3)[:2]),
    ):
        if distance.mean() <= 0 or samples._in_flight:
            continue
        pol = np.arctan2(*(np.sum(poses.pol * base, axis=1) for base in bases[::-1]))
        section = TableSection().model_copy(update={"distance": float(distance.mean())})
        probe, aut = poses_of(places, pol, section, str(folder))
        again = probe.seen_from(aut.position, aut.rotation)
        if max(k * np.abs(again.position - poses.position).max(), np.abs(again.rotation - poses.rotation).max()) < 1e-3:
            return places | {"pol": np.degrees(pol)}, float(distance.mean())
    raise InputError("file names can describe only a stepped cut, sphere, cylinder or plane; write a .csv instead")
