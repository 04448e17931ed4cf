"""The sample table: one CSV row per sample and frequency."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from processing.poses import Poses
from processing.samples import Samples

from ..errors import InputError
from .pose_columns import LOOK, POL, POSITION, directions, probe_poses
from .table import Array, Table, read_table, write_table
from .text import read_bytes

AUT_POSITION = ("aut_x_m", "aut_y_m", "aut_z_m")
AUT_QUATERNION = ("aut_qx", "aut_qy", "aut_qz", "aut_qw")
REQUIRED = ("freq_hz", *POSITION, *POL, "re", "im")
OPTIONAL = (*LOOK, "aut_az_deg", *AUT_POSITION, *AUT_QUATERNION, "channel", "seq", "time_s")
LOWEST_HZ = 1e3
MOST_VALUES = 200_000_000


def read_sample_table(path: Path) -> Samples:
    table = read_table(read_bytes(path), str(path), REQUIRED, OPTIONAL)
    row_hz = table.finite("freq_hz")[:, 0]
    table.require(row_hz >= LOWEST_HZ, "freq_hz is below 1 kHz; give it in hertz, not MHz or GHz")
    pol = directions(table, POL)
    assert pol is not None
    probe, aut = probe_poses(table, pol), _aut_poses(table)
    labels = {name: table.finite(name)[:, 0] for name in ("seq", "channel") if name in table}

    freq_hz, column = np.unique(row_hz, return_inverse=True)
    identity = np.column_stack(
        [*labels.values(), probe.position, probe.pol, probe.look, aut.position, aut.rotation.reshape(-1, 9)]
    )
    first, sample = _samples_of_rows(identity, column)
    if len(first) * len(freq_hz) > MOST_VALUES:
        raise InputError(
            f"{path} has {len(first):,} poses and {len(freq_hz):,} frequencies, nearly all of them apart; "
            "round the frequencies, or give the rows of one sweep the same pose"
        )
    values = np.full((len(first), len(freq_hz)), np.nan, complex)
    values[sample, column] = table.complex("re", "im")
    time_s = table.columns["time_s"][first] if "time_s" in table else None
    return Samples(freq_hz, values, probe[first], aut[first], time_s=time_s, **{n: v[first] for n, v in labels.items()})


def write_sample_table(samples: Samples, path: Path) -> None:
    write_table(path, _blocks(samples))


def _aut_poses(table: Table) -> Poses:
    position = table.finite(*AUT_POSITION) if any(n in table for n in AUT_POSITION) else np.zeros((len(table), 3))
    quaternion = directions(table, AUT_QUATERNION)
    if quaternion is not None and "aut_az_deg" in table:
        raise InputError(f"{table.name} turns the AUT by both aut_az_deg and a quaternion; keep one")
    if quaternion is not None:
        return Poses(position, Rotation.from_quat(quaternion).as_matrix())
    azimuth = table.finite("aut_az_deg") if "aut_az_deg" in table else np.zeros((len(table), 1))
    return Poses(position, Rotation.from_rotvec(azimuth * [0, 0, 1], degrees=True).as_matrix())


def _samples_of_rows(identity: Array, column: Array) -> tuple[Array, Array]:
    """The first row of each sample, and the sample of each row. A pose visited again is a new sample."""
    varying = identity[:, np.r_[True, np.ptp(identity[:, 1:], axis=0) > 0]] + 0.0
    pose = np.unique(varying, axis=0, return_inverse=True)[1].ravel()
    order = np.lexsort((column, pose))
    fresh = np.r_[True, (np.diff(pose[order]) != 0) | (np.diff(column[order]) != 0)]
    visit = np.empty(len(pose), int)
    visit[order] = np.arange(len(pose)) - np.flatnonzero(fresh)[np.cumsum(fresh) - 1]
    _, first, sample = np.unique(pose * (visit.max() + 1) + visit, return_index=True, return_inverse=True)
    as_listed = np.argsort(first)
    return first[as_listed], np.argsort(as_listed)[sample]


def _blocks(samples: Samples) -> Iterator[dict[str, Array]]:
    frequencies = len(samples.freq_hz)
    per_block = max(1, 20_000 // frequencies)
    for start in range(0, len(samples), per_block):
        part = samples[start : start + per_block]
        groups = {
            POSITION: part.probe.position,
            POL: part.probe.pol,
            LOOK: part.probe.look,
            AUT_POSITION: part.aut.position,
            AUT_QUATERNION: Rotation.from_matrix(np.array(part.aut.rotation)).as_quat(),
        }
        per_sample = {name: array[:, i] for names, array in groups.items() for i, name in enumerate(names)}
        per_sample |= {"channel": part.channel, "seq": part.seq, "time_s": part.time_s}
        yield {
            "freq_hz": np.tile(part.freq_hz, len(part)),
            **{name: np.repeat(values, frequencies) for name, values in per_sample.items()},
            "re": part.values.real.ravel(),
            "im": part.values.imag.ravel(),
        }
