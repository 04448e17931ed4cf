"""The one record that every solver reads."""

from __future__ import annotations

from collections.abc import Sequence
from copy import copy
from typing import TYPE_CHECKING

import numpy as np

from .arrays import Array
from .errors import DataError
from .notebook.cards import band, of_state
from .notebook.drawing import File, draw
from .notebook.exchange import network, row_at
from .notebook.samples import samples_card, samples_dataset
from .poses import Poses
from .quantity import Quantity
from .units import Amount, hertz
from .wording import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from skrf import Network
    from xarray import Dataset


FREQUENCY_TOLERANCE = 1e-4


class Samples:
    """Complex traces with the poses, in the room frame, at which they were taken. They slice as an array does.

    Args:
        freq_hz: the frequencies, in hertz.
        values: shaped (samples, frequencies), with time factor exp(+jωt). NaN marks a missing value.
        probe, aut: their `Poses`. Without `aut`, the AUT frame is the room frame.
        probe_end, aut_end: the poses at the last frequency, if the rig moved steadily during the sweeps.
        channel, seq, time_s: for each sample, its probe's number, its own number, and its time in seconds.
        levels_only: no phase was measured, and `values` are the square roots of the received powers.
        state: the antenna's beam state or port, if it has several. Samples of two states are never joined.

    >>> poses = er.Poses.of_probe([[1, 0, 0], [0, 1, 0]], pol=[0, 0, 1])
    >>> samples = er.Samples(["2.4 GHz", "2.5 GHz"], [[0.1, 0.1j], [0.01, 0.01j]], poses)
    >>> samples[:1]
    <Samples: 1 trace at 2.4 to 2.5 GHz (2 frequencies)>
    >>> samples.to_network(1).s21.s_db.ravel()
    array([-40., -40.])
    """

    def __init__(
        self,
        freq_hz: Array | Sequence[Amount],
        values: Array,
        probe: Poses,
        aut: Poses | None = None,
        *,
        probe_end: Poses | None = None,
        aut_end: Poses | None = None,
        channel: Array | None = None,
        seq: Array | None = None,
        time_s: Array | None = None,
        levels_only: bool = False,
        state: str | None = None,
        _quantity: Quantity | None = None,
    ) -> None:
        count, self.levels_only, self.state = len(probe), levels_only, state
        self._quantity = _quantity or Quantity()
        self.freq_hz = np.atleast_1d(np.asarray(hertz(freq_hz), float))
        self.values = np.asarray(values, complex)
        self.probe = probe
        self.aut = Poses.identity(count) if aut is None else aut
        self.probe_end = probe if probe_end is None else probe_end
        self.aut_end = self.aut if aut_end is None else aut_end
        self.channel = np.zeros(count, int) if channel is None else np.asarray(channel, int)
        self.seq = np.arange(count) if seq is None else np.asarray(seq, int)
        self.time_s = np.full(count, np.nan) if time_s is None else np.asarray(time_s, float)
        if self.values.shape != (count, len(self.freq_hz)):
            raise DataError(
                f"values are shaped {self.values.shape}; {count} poses and {len(self.freq_hz)} "
                f"frequencies need {(count, len(self.freq_hz))}"
            )
        if {*map(len, (self.aut, self.probe_end, self.aut_end, self.channel, self.seq, self.time_s))} != {count}:
            raise DataError(f"the poses, channel, seq and time_s must each have {count} entries, one per sample")
        if not np.all(np.isfinite(self.freq_hz) & (self.freq_hz > 0)):
            raise DataError("frequencies must be positive numbers of hertz")

    @classmethod
    def concatenate(cls, parts: Sequence[Samples]) -> Samples:
        if any(not np.array_equal(part.freq_hz, parts[0].freq_hz) for part in parts):
            raise DataError("samples can be joined only if they share one list of frequencies")
        for part in parts:
            parts[0]._require_same_kind(part)
        moving = any(part._in_flight for part in parts)
        return cls(
            parts[0].freq_hz,
            np.concatenate([part.values for part in parts]),
            Poses.concatenate([part.probe for part in parts]),
            Poses.concatenate([part.aut for part in parts]),
            probe_end=Poses.concatenate([part.probe_end for part in parts]) if moving else None,
            aut_end=Poses.concatenate([part.aut_end for part in parts]) if moving else None,
            channel=np.concatenate([part.channel for part in parts]),
            seq=np.concatenate([part.seq for part in parts]),
            time_s=np.concatenate([part.time_s for part in parts]),
            levels_only=parts[0].levels_only,
            state=parts[0].state,
            _quantity=parts[0]._quantity,
        )

    def _require_same_kind(self, other: Samples) -> None:
        if self.state != other.state:
            raise DataError(
                f"samples of the states {self.state!r} and {other.state!r} cannot be mixed; solve each alone"
            )
        if self.levels_only != other.levels_only:
            raise DataError("samples with a phase and levels without one cannot be mixed; solve each kind alone")
        if self._quantity != other._quantity:
            raise DataError("these samples are in different units, or of different components; solve each kind alone")

    @property
    def _in_flight(self) -> bool:
        return self.probe_end is not self.probe or self.aut_end is not self.aut

    def __len__(self) -> int:
        return len(self.probe)

    def __getitem__(self, rows: Array | slice) -> Samples:
        return Samples(
            self.freq_hz,
            self.values[rows],
            self.probe[rows],
            self.aut[rows],
            probe_end=self.probe_end[rows] if self._in_flight else None,
            aut_end=self.aut_end[rows] if self._in_flight else None,
            channel=self.channel[rows],
            seq=self.seq[rows],
            time_s=self.time_s[rows],
            levels_only=self.levels_only,
            state=self.state,
            _quantity=self._quantity,
        )

    def __repr__(self) -> str:
        marks = ", levels only" * self.levels_only + of_state(self.state)
        return f"<Samples: {counted(len(self), 'trace')} at {band(self.freq_hz)}{marks}>"

    def _repr_html_(self) -> str:
        return samples_card(self)

    def plot(self, path: File | None = None, *, freq_hz: Amount | None = None) -> Figure:
        """The level over the scanned surface at `freq_hz`, by default the middle one. It is saved at any `path`."""
        return draw(self, path, freq_hz=freq_hz)

    def to_xarray(self) -> Dataset:
        """`trace` over `sample` and `freq_hz`, with the poses of probe and AUT in the room frame."""
        return samples_dataset(self)

    def to_network(self, index: int) -> Network:
        """The trace at `index` as the S21 of a scikit-rf two-port, whose other parameters are NaN."""
        row = row_at(index, len(self))
        return network(self.freq_hz, {"S21": self.values[row]}, f"sample {self.seq[row]}", self.levels_only)


def without_values(samples: Samples) -> Samples:
    places = copy(samples)
    places.freq_hz, places.values = np.zeros(0), np.zeros((len(samples), 0), complex)
    return places


def frequency_index(available: Array, wanted: float, tolerance: float = FREQUENCY_TOLERANCE) -> int:
    """Position of `wanted` in `available`, allowing for a rounded figure."""
    nearest = int(np.argmin(np.abs(available - wanted)))
    if not abs(available[nearest] - wanted) <= tolerance * wanted:
        raise DataError(
            f"there is no data at {wanted / 1e9:.9g} GHz; the nearest frequency is {available[nearest] / 1e9:.9g} GHz"
        )
    return nearest


def nearest_frequencies(available: Array, wanted: Sequence[float]) -> tuple[list[int], list[str]]:
    """The rising positions of those within half a step of the `wanted`, and a note for each that is not the same.

    The step is the finer of those on either side, so that the gap between two bands is not taken for one.
    """
    places, notes, rising = set(), [], np.unique(available)
    steps = np.diff(rising, prepend=-np.inf, append=np.inf)
    for freq_hz in wanted:
        near = int(np.argmin(np.abs(rising - freq_hz)))
        half = min(steps[near], steps[near + 1]) / 2 if len(rising) > 1 else 0.0
        places.add(frequency_index(available, freq_hz, max(FREQUENCY_TOLERANCE, half / freq_hz * (1 + 1e-9))))
        if abs(rising[near] - freq_hz) > FREQUENCY_TOLERANCE * freq_hz:
            notes.append(f"there is no data at {freq_hz / 1e9:.9g} GHz, so {rising[near] / 1e9:.9g} GHz is taken")
    return sorted(places), notes
