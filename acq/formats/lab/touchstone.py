"""Touchstone files, and folders of them with a position in each name."""

import re
import warnings
from collections.abc import Sequence
from io import StringIO
from pathlib import Path

import numpy as np

from processing.directions import angles, tangents
from processing.samples import Samples, at_frequency, readings_at

from ...errors import InputError
from ...scanfile.table_section import TableSection
from ..table import Array
from ..text import check_writable, decode, read_bytes
from .columns import ALL_UNITS, VALUES, Column, add_column, meaning
from .geometry import poses_of
from .reading import Reading

MOST_PORTS = 64
_NUMBER = re.compile(r"([a-zθφ]*?)([_ =]*)(minus|neg|(?<![a-z])m|[-+]*)(\d+(?:[.,p]\d+)?)_?(deg|°|rad|mm|cm)?")


def is_touchstone(path: Path) -> bool:
    return re.fullmatch(r"\.(s\d+p|ts)", path.suffix.lower()) is not None


def read_touchstone(path: Path, parameter: str) -> tuple[Array, Array]:
    """Frequencies and one S-parameter. Through scikit-rf's parser alone, as its Network would try to unpickle."""
    from skrf.io.touchstone import Touchstone

    text = StringIO(decode(read_bytes(path), str(path)))
    text.name = path.name.lower()
    claimed = re.findall(r"\[number of ports\]\s*(\d+)", text.getvalue(), re.I) + re.findall(r"\d+", path.suffix)
    if any(int(ports[:9]) > MOST_PORTS for ports in claimed):
        raise InputError(f"{path} claims more than {MOST_PORTS} ports; save only the two that matter")
    try:
        with warnings.catch_warnings(action="ignore"):
            freq_hz, s = Touchstone(text).get_sparameter_arrays()  # type: ignore[no-untyped-call,unused-ignore]
    except Exception as error:  # it raises all manner of things on a damaged file
        raise InputError(f"{path} is not a whole Touchstone file ({str(error)[:100]}); save it again") from None
    row, column = int(parameter[1]) - 1, int(parameter[2]) - 1
    if not len(freq_hz) or max(row, column) >= s.shape[1]:
        raise InputError(f"{path} holds no {parameter.upper()}; name another parameter, or save more ports")
    return freq_hz, s[:, row, column]


def read_folder(folder: Path, section: TableSection) -> Reading:
    paths = sorted(path for path in folder.iterdir() if is_touchstone(path) and not path.name.startswith("."))
    if len(paths) < 2:
        raise InputError(f"{folder} holds fewer than two Touchstone files; give the folder with one for each angle")
    places = _positions(paths, section)
    freq_hz, values = zip(*(read_touchstone(path, section.parameter) for path in paths), strict=True)
    counts = [len(one) for one in freq_hz]
    columns = {role: Column(one.name, one.unit, one.values.repeat(counts)) for role, one in places.items()} | {
        "frequency": Column("frequency", "hz", np.concatenate(freq_hz)),
        "value": Column(section.parameter, None, np.concatenate(values)),
    }
    return Reading(columns, section, kind="folder")


def write_folder(samples: Samples, folder: Path, columns: Sequence[int] = ()) -> None:
    """The signal, at the frequencies of `columns` or all, goes into S21.

    A setup.toml beside the files holds what their names do not.
    """
    if samples.levels_only:
        raise InputError("Touchstone files would state a phase, and this is levels only; write a .csv instead")
    check_writable(folder / "setup.toml" if folder.is_dir() else folder)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} is not an empty folder; choose another name")
    kept = list(columns or range(len(samples.freq_hz)))
    places, distance = _describe(at_frequency(samples, kept[0]) if len(kept) == 1 else samples, folder)
    folder.mkdir(exist_ok=True)
    (folder / "setup.toml").write_text(f'[table]\ndistance = "{distance!r} m"\n')
    for row, trace in enumerate(samples.values):
        parts = (
            f"{role}_{1e3 * v[row]:+.6f}mm" if role in "xyz" else f"{role}_{v[row]:+.6f}deg"
            for role, v in places.items()
        )
        lines = (
            f"{f!r} 0 0 {s.real!r} {s.imag!r} 0 0 0 0\n"
            for f, s in zip(samples.freq_hz[kept].tolist(), trace[kept].tolist(), strict=True)
        )
        text = "! Only S21 holds data\n# Hz S RI R 50\n" + "".join(lines)
        (folder / f"n{row:06d}_{'_'.join(parts)}.s2p").write_text(text)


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


def _positions(paths: list[Path], section: TableSection) -> dict[str, Column]:
    """Numbers after a word such as az or theta, or else the one number that varies, as an angle."""
    found = [_NUMBER.findall(path.stem.lower()) for path in paths]
    folder, cure = paths[0].parent, "name them like az_-10.5deg.s2p or theta_30_phi_45_pol_90.s2p"
    if len({len(one) for one in found}) > 1:
        raise InputError(f"the files in {folder} are not all named alike; {cure}, and move others away")
    labelled: dict[str, Column] = {}
    varying = []
    for tokens in zip(*found, strict=True):
        labels, gaps, signs, digits, units = zip(*tokens, strict=True)
        if not gaps[0] and all(sign.startswith("-") for sign in signs):  # a hyphen, then
            signs = tuple(sign[1:] for sign in signs)
        values = np.array([float(re.sub("[,p]", ".", text)) for text in digits])
        values *= [1 if sign in ("", "+") else -1 for sign in signs]
        role = (meaning(labels[0], section) or ("",))[0] if labels[0] not in ALL_UNITS else ""
        column = Column(
            labels[0] or "the number in the names", units[0] or (None if role in ("x", "y", "z") else "deg"), values
        )
        if role and role not in ("frequency", *VALUES):
            if len(set(labels)) > 1:
                raise InputError(f"the files in {folder} are not all named alike; {cure}")
            add_column(labelled, role, column, str(folder))
        elif np.ptp(values):
            is_counter = not units[0] and np.all(np.diff(np.unique(values)) == 1) and values.min() >= 0
            varying.append(None if is_counter and len(values) not in (360, 361) else column)
    if labelled.keys() - {"pol"}:
        return labelled
    if len(varying) != 1 or varying[0] is None:
        raise InputError(f"the names in {folder} do not show which number is an angle; {cure}")
    return labelled | {"angle": varying[0]}
