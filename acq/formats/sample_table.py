"""The sample table: one CSV row per sample and frequency."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from processing.poses import Poses
from processing.readings import at_frequency
from processing.samples import Samples

from ..errors import InputError
from .grouping import alike_rows, kinds_of, surely_differ
from .marks import SAMPLE_MARKS, as_columns, marks_of_samples, quantity_of, read_marks
from .pose_columns import LOOK, POL, POSITION, directions, probe_poses
from .table import LEVEL, Array, Table, as_level, holds_levels, read_table, write_table
from .text import read_bytes

AUT_POSITION = ("aut_x_m", "aut_y_m", "aut_z_m")
AUT_QUATERNION = ("aut_qx", "aut_qy", "aut_qz", "aut_qw")
PLACE = ("freq_hz", *POSITION, *POL)
OPTIONAL = (*LOOK, "aut_az_deg", *AUT_POSITION, *AUT_QUATERNION, "channel", "seq", "time_s", *SAMPLE_MARKS)
LOWEST_HZ = 1e3
MOST_VALUES = 200_000_000


def read_sample_table(path: Path) -> Samples:
    is_levels = holds_levels(data := read_bytes(path), str(path), "re")
    table = read_table(data, str(path), (*PLACE, LEVEL) if is_levels else (*PLACE, "re", "im"), OPTIONAL)
    row_hz = table.finite("freq_hz")[:, 0]
    table.require(row_hz >= LOWEST_HZ, "freq_hz is below 1 kHz; give it in hertz, not MHz or GHz")
    values = table.amplitudes() if is_levels else table.complex("re", "im")
    first, place = alike_rows(one for name, one in table.columns.items() if name not in ("freq_hz", "re", "im", LEVEL))
    table = table[first]
    pol = directions(table, POL)
    assert pol is not None
    probe, aut = probe_poses(table, pol), _aut_poses(table)
    labels = {name: table.finite(name)[:, 0] for name in ("seq", "channel") if name in table}
    samples = gather(str(path), row_hz, values, probe, aut, place, labels, table.columns.get("time_s"))
    samples.levels_only, samples._quantity = is_levels, quantity_of(read_marks(table, SAMPLE_MARKS))
    return samples


def gather(
    source: str,
    row_hz: Array,
    row_values: Array,
    probe: Poses,
    aut: Poses,
    place: Array,
    labels: dict[str, Array] | None = None,
    time_s: Array | None = None,
) -> Samples:
    """Rows of one value each, as sweeps.

    The poses, labels and times are by `place`, which numbers the rows' places in the order of their first coming.
    """
    labels = labels or {}
    first, column = kinds_of(row_hz)
    freq_hz, column = np.sort(row_hz[first]), np.argsort(np.argsort(row_hz[first]))[column]
    first, sample = _samples_of_rows(_pose_of_each(probe, aut, labels), place, column)
    if "seq" in labels and len(first) > len(np.unique(labels["seq"])):
        by_row = {name: one[place] for name, one in labels.items()}
        times = None if time_s is None else time_s[place]
        if in_flight := _in_flight(freq_hz, column, row_values, probe[place], aut[place], by_row, times):
            return in_flight
    if len(first) * len(freq_hz) > MOST_VALUES:
        raise InputError(
            f"{source} has {len(first):,} poses and {len(freq_hz):,} frequencies, nearly all of them apart; "
            "round the frequencies, or give the rows of one sweep the same pose"
        )
    values = np.full((len(first), len(freq_hz)), np.nan, complex)
    values[sample, column] = row_values
    is_each_once = np.array_equal(first, np.arange(len(probe)))
    return Samples(
        freq_hz,
        values,
        probe if is_each_once else probe[first],
        aut if is_each_once else aut[first],
        channel=labels["channel"][first] if "channel" in labels else None,
        seq=labels["seq"][first] if "seq" in labels else None,
        time_s=None if time_s is None else time_s[first],
    )


def write_sample_table(samples: Samples, path: Path, columns: Sequence[int] = ()) -> None:
    """Of the frequencies at `columns`, or of all."""
    parts = [at_frequency(samples, column) for column in columns] or [samples]
    write_table(path, (block for part in parts for block in _blocks(part)))


def _in_flight(
    freq_hz: Array,
    column: Array,
    values: Array,
    probe: Poses,
    aut: Poses,
    labels: dict[str, Array],
    time_s: Array | None,
) -> Samples | None:
    """Whole sweeps, one per `seq`, during which the poses moved steadily; None if the rows are not that."""
    order = np.lexsort((column, labels["seq"]))
    if len(order) % len(freq_hz) or len(freq_hz) < 2:
        return None
    rows = order.reshape(-1, len(freq_hz))
    rows = rows[np.argsort(rows.min(axis=1))]  # as the file lists them
    if np.any(column[rows] != np.arange(len(freq_hz))) or np.ptp(labels["seq"][rows], axis=1).any():
        return None
    first, last, middle = rows[:, 0], rows[:, -1], len(freq_hz) // 2
    for poses in (probe, aut):
        expected, found = poses[first].toward(poses[last], middle / (len(freq_hz) - 1)), poses[rows[:, middle]]
        if (
            max(np.abs(expected.position - found.position).max(), np.abs(expected.rotation - found.rotation).max())
            > 1e-6
        ):
            return None
    return Samples(
        freq_hz,
        values[rows],
        probe[first],
        aut[first],
        probe_end=probe[last],
        aut_end=aut[last],
        channel=labels["channel"][first] if "channel" in labels else None,
        seq=labels["seq"][first],
        time_s=None if time_s is None else time_s[first],
    )


def _aut_poses(table: Table) -> Poses:
    position = table.finite(*AUT_POSITION) if any(n in table for n in AUT_POSITION) else np.zeros((len(table), 3))
    quaternion = directions(table, AUT_QUATERNION)
    if quaternion is not None and "aut_az_deg" in table:
        raise InputError(f"{table.name} turns the AUT by both aut_az_deg and a quaternion; keep one")
    if quaternion is not None:
        return Poses(position, Rotation.from_quat(quaternion).as_matrix())
    azimuth = table.finite("aut_az_deg") if "aut_az_deg" in table else np.zeros((len(table), 1))
    return Poses(position, Rotation.from_rotvec(azimuth * [0, 0, 1], degrees=True).as_matrix())


def _pose_of_each(probe: Poses, aut: Poses, labels: dict[str, Array]) -> Array:
    if surely_differ(probe.position):
        return np.arange(len(probe))
    parts = (probe.position, probe.pol, probe.look, aut.position, aut.rotation.reshape(-1, 9))
    return alike_rows([*labels.values(), *(one + 0.0 for part in parts for one in part.T)])[1]


def _samples_of_rows(pose: Array, place: Array, column: Array) -> tuple[Array, Array]:
    """The place of each sample's first row, and the sample of each row. A pose visited again is a new sample."""
    first, pose, width = kinds_of(pose)[0], pose[place], column.max() + 1
    if len(first) * width <= MOST_VALUES:
        is_taken = np.zeros(len(first) * width, bool)
        is_taken[pose * width + column] = True
        if np.count_nonzero(is_taken) == len(pose):
            return first, pose
    order = np.lexsort((column, pose))
    fresh = np.r_[True, (np.diff(pose[order]) != 0) | (np.diff(column[order]) != 0)]
    visit = np.empty(len(pose), int)
    visit[order] = np.arange(len(pose)) - np.flatnonzero(fresh)[np.cumsum(fresh) - 1]
    first, sample = kinds_of(pose * (visit.max() + 1) + visit)
    return place[first], sample


def _blocks(samples: Samples) -> Iterator[dict[str, Array]]:
    frequencies = len(samples.freq_hz)
    per_block = max(1, 20_000 // frequencies)
    for start in range(0, len(samples), per_block):
        stop = min(start + per_block, len(samples))
        part = samples[start:stop]
        sample, column = np.divmod(np.arange(len(part) * frequencies), frequencies)
        probe, aut, values = part.probe[sample], part.aut[sample], part.values.ravel()
        if part._in_flight:
            share = column / max(frequencies - 1, 1)
            probe, aut = probe.toward(part.probe_end[sample], share), aut.toward(part.aut_end[sample], share)
        groups = {
            POSITION: probe.position,
            POL: probe.pol,
            LOOK: probe.look,
            AUT_POSITION: aut.position,
            AUT_QUATERNION: Rotation.from_matrix(aut.rotation).as_quat(),
        }
        yield {
            "freq_hz": part.freq_hz[column],
            **{name: array[:, i] for names, array in groups.items() for i, name in enumerate(names)},
            **{name: getattr(part, name)[sample] for name in ("channel", "seq", "time_s")},
            **(as_level(values) if part.levels_only else {"re": values.real, "im": values.imag}),
            **as_columns(marks_of_samples(part), len(values)),
        }
