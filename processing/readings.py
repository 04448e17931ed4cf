"""One frequency of a scan: its column of values, and those as readings at their poses."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Array, widest_range
from .errors import DataError
from .poses import Poses
from .samples import Samples
from .sampling import wavenumber

NO_PHASE = "these samples are levels only, and this needs their phase; measure with a network analyser"


@dataclass(frozen=True, eq=False)
class Readings:
    """One frequency of a scan, with missing values left out. `poses` are the probe's in the AUT frame."""

    freq_hz: float
    poses: Poses
    values: Array
    probe: Poses
    aut: Poses
    channel: Array
    seq: Array
    time_s: Array

    @classmethod
    def concatenate(cls, parts: Sequence[Readings]) -> Readings:
        poses, probe, aut = (Poses.concatenate([getattr(p, name) for p in parts]) for name in ("poses", "probe", "aut"))
        names = ("values", "channel", "seq", "time_s")
        values, *labels = (np.concatenate([getattr(part, name) for part in parts]) for name in names)
        return cls(parts[0].freq_hz, poses, values, probe, aut, *labels)

    def __getitem__(self, rows: Array | slice) -> Readings:
        if isinstance(rows, np.ndarray) and rows.dtype == bool and rows.all():
            return self  # and with it, what is remembered of its poses
        labels = (self.channel[rows], self.seq[rows], self.time_s[rows])
        return Readings(self.freq_hz, self.poses[rows], self.values[rows], self.probe[rows], self.aut[rows], *labels)

    @cached_property
    def aut_moves(self) -> bool:
        return bool(max(self.k * widest_range(self.aut.position), widest_range(self.aut.rotation)) > 0.02)

    @property
    def k(self) -> float:
        return wavenumber(self.freq_hz)

    def __len__(self) -> int:
        return len(self.values)


@dataclass(frozen=True, eq=False)
class Column:
    """The values at one frequency of a sweep, `share` of the way through it, and perhaps their `direct` part."""

    index: int
    share: float
    freq_hz: float
    values: Array
    direct: Array | None = None

    @classmethod
    def of(cls, sweep_hz: Array, index: int, values: Array, direct: Array | None = None) -> Column:
        return cls(index, index / max(len(sweep_hz) - 1, 1), float(sweep_hz[index]), values, direct)

    @classmethod
    def taken_from(cls, samples: Samples, index: int, direct: Array | None = None) -> Column:
        return cls.of(samples.freq_hz, index, samples.values[:, index].copy(), direct)

    def poses_at(self, places: Samples) -> tuple[Poses, Poses]:
        """The probe's and the AUT's, while this frequency was measured."""
        return places.probe.toward(places.probe_end, self.share), places.aut.toward(places.aut_end, self.share)

    def readings(self, places: Samples, poses: Poses | None = None) -> Readings:
        """`poses` are the probe's in the AUT frame, if they are known already."""
        (probe, aut), labels = self.poses_at(places), (places.channel, places.seq, places.time_s)
        poses = probe.seen_from(aut.position, aut.rotation) if poses is None else poses
        return Readings(self.freq_hz, poses, self.values, probe, aut, *labels)[np.isfinite(self.values)]

    def at(self, places: Samples) -> Samples:
        return Samples(
            [self.freq_hz],
            self.values[:, None],
            *self.poses_at(places),
            channel=places.channel,
            seq=places.seq,
            time_s=places.time_s,
            levels_only=places.levels_only,
            state=places.state,
            _quantity=places._quantity,
        )


def at_frequency(samples: Samples, column: int) -> Samples:
    return Column.taken_from(samples, column).at(samples)


def readings_at(samples: Samples, column: int) -> Readings:
    """For a fit of complex values, which would take bare levels for a field of one phase."""
    if samples.levels_only:
        raise DataError(NO_PHASE)
    return Column.taken_from(samples, column).readings(samples)
