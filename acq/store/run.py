"""Reading a run, finished or not."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np

from drivers.troubles import trouble
from processing.drift import Drift
from processing.notebook.cards import band, card
from processing.notebook.drawing import File
from processing.notebook.exchange import network, row_at
from processing.readings import at_frequency
from processing.samples import Samples, frequency_index
from processing.setup import Setup
from processing.units import Amount, hertz
from processing.wording import counted

from ..errors import InputError
from ..scanfile.setup import build_setup, read_setup_sections
from ..states import state_called, state_index
from .header import Header
from .records import Array, Event, intact, latest, state_of, to_events, to_samples

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from skrf import Network
    from xarray import Dataset


ABRUPT_DRIFT = 0.2
BLOCK_BYTES = 32 * 2**20


@dataclass(frozen=True, eq=False)
class Run:
    """A run file, from `run` or `load_run`. Samples are read from it when asked for, so it may still be growing.

    Attributes:
        path: the file. A run serves wherever its path does.
        freq_hz: the frequencies that the analyser set, in hertz.

    >>> run.samples("3 GHz").values.shape[1], run.warnings()
    (1, [])
    >>> run.to_network(0).nports
    2
    """

    path: Path
    _header: Header

    @property
    def freq_hz(self) -> Array:
        return self._header.freq_hz

    @property
    def instruments(self) -> dict[str, Any]:
        """Identities and read-back settings."""
        return self._header.instruments

    @property
    def states(self) -> tuple[str, ...]:
        """The names of the antenna's states, if the scan lists any."""
        return self._header.states

    def setup(self) -> Setup:
        """What its scan file said of the antenna, the probe and the room."""
        return build_setup(read_setup_sections(self._header.scan), self._header.scan)

    def samples(
        self, freq_hz: Amount | None = None, *, correct_drift: bool = True, state: str | None = None
    ) -> Samples:
        """Every sample whose checksum holds, at one frequency or all. Of a point taken again, the latest.

        If the run has several states, `state` must name one.
        """
        blocks = self._blocks(self._latest(state), state, correct_drift)
        if freq_hz is not None:
            blocks = (at_frequency(block, frequency_index(self.freq_hz, hertz(freq_hz))) for block in blocks)
        return Samples.concatenate(list(blocks))

    def _rows(self, state: str | None) -> Iterator[Array]:
        index = state_index(self.states, state, self.path)
        return (_where(rows, state_of(rows["point"], self.states) == index) for rows in read_rows(self.path, "samples"))

    def _latest(self, state: str | None) -> Array:
        """The sequence numbers of those samples, as the file now stands."""
        points, seqs = np.hstack([np.array([rows["point"], rows["seq"]]) for rows in self._rows(state)])
        return seqs[latest(points)]

    def _blocks(self, seqs: Array, state: str | None, correct_drift: bool = True) -> Iterator[Samples]:
        drift, is_wanted = self._drift() if correct_drift else None, np.zeros(seqs.max(initial=0) + 2, bool)
        is_wanted[seqs] = True
        name = state_called(self.states, state, self.path)
        for rows in self._rows(state):
            rows = _where(rows, is_wanted.take(rows["seq"], mode="clip"))
            block = to_samples(rows, self.freq_hz, self._header.levels_only, name)
            if drift:
                block.values /= drift.gain(rows["time_s"], rows["sitting"])
            yield block

    def _suspect_seqs(self) -> Array:
        spans = [event.text.split() for event in self.events() if event.kind == "suspect"]
        return np.concatenate([np.arange(0), *(np.arange(int(first), int(last) + 1) for first, last in spans)])

    def _suspect_points(self) -> Array:
        """Those whose latest sample was taken under an alert."""
        seqs, newest = self._suspect_seqs(), np.full(len(self._header.planned_channel), -1)
        for rows in read_rows(self.path, "samples") if len(seqs) else ():
            np.maximum.at(newest, rows["point"], rows["seq"])
        return np.flatnonzero(np.isin(newest, seqs))

    def _drift(self) -> Drift | None:
        rows = np.concatenate(list(read_rows(self.path, "references")))
        if len(rows) < 2:
            return None
        return Drift.from_visits(rows["time_s"], rows["sitting"], rows["point"], rows["trace"][:, 0])

    def events(self) -> list[Event]:
        """What happened during the scan, such as warnings, alerts and retries."""
        rows = np.concatenate(list(read_rows(self.path, "events")))
        return to_events(rows)

    def warnings(self) -> list[str]:
        """What is missing from the run, or casts doubt on it."""
        points = np.concatenate([rows["point"].copy() for rows in read_rows(self.path, "samples")])
        with open_run(self.path) as file:
            damaged = int(file["count/samples"][()]) - len(points)
        events, taken, planned = self.events(), len(np.unique(points)), len(self._header.planned_channel)
        warnings = [event.text for event in events if event.kind in ("warning", "alert:compression")]
        if suspect := len(self._suspect_points()):
            warnings.append(
                f"{counted(suspect, 'sample was', 'samples were')} taken while the room changed or the signal was "
                "lost; measure there again with `echorange resume --again`"
            )
        if taken < planned and (damaged > 0 or all(event.kind != "target" for event in events)):
            warnings.append(f"the run is incomplete: it holds {taken} of {planned} planned samples")
            if damaged > 0:
                warnings.append(f"{damaged} stored samples fail their checksum and were left out")
        if (drift := self._drift()) and (step := np.abs(np.diff(drift.log_gain, axis=0)).max()) > ABRUPT_DRIFT:
            warnings.append(
                f"the drift reference changed by {step:.0%} between two visits, so the correction is coarse; "
                "shorten [drift] interval, or aim it at a stronger signal with toward"
            )
        return warnings

    def __repr__(self) -> str:
        return f"<Run {self.path} at {band(self.freq_hz)}>"

    def __fspath__(self) -> str:
        return str(self.path)

    def _repr_html_(self) -> str:
        about = self._header.about()
        facts = {name: about[name] for name in ("name", "notes", "started")} | {
            "instruments": {"sim": "simulated", "emulate": "emulated"}.get(about["mode"], about["mode"]),
            "samples planned": len(self._header.planned_channel),
            "band": band(self.freq_hz),
            "parameters": ", ".join(self._header.parameters),
            "states": ", ".join(self.states),
        }
        return card(f"Run {self.path}", facts, warnings=self.warnings())

    def plot(self, path: File | None = None, *, freq_hz: Amount | None = None, state: str | None = None) -> "Figure":
        """The samples of one `state` as `Samples.plot` draws them. Only that frequency is held in memory."""
        chosen = float(self.freq_hz[len(self.freq_hz) // 2]) if freq_hz is None else freq_hz
        return self.samples(chosen, state=state).plot(path)

    def to_xarray(self, *, state: str | None = None) -> "Dataset":
        """The samples of one `state`, as `Samples.to_xarray` gives them."""
        return self.samples(state=state).to_xarray()

    def to_network(self, index: int, *, state: str | None = None) -> "Network":
        """Every parameter of `samples(state=state)[index]` as it was read, with no drift taken out, for scikit-rf."""
        seqs = self._latest(state)
        seq = seqs[row_at(index, len(seqs))]
        (trace,) = np.concatenate([rows["trace"][rows["seq"] == seq] for rows in self._rows(state)])
        traces = dict(zip(self._header.parameters, trace, strict=True))
        return network(self.freq_hz, traces, f"sample {seq}", self._header.levels_only)


def load_run(path: str | PathLike[str]) -> Run:
    """Open the run file at `path`, finished or not.

    >>> er.load_run("horn.h5")
    <Run horn.h5 at 3 GHz>
    """
    with open_run(Path(path)) as file:
        return Run(Path(path), Header.read(file, str(path)))


@contextmanager
def open_run(path: Path) -> Iterator[h5py.File]:
    if not path.is_file():
        raise InputError(f"cannot read {path}: there is no such file; check the path")
    try:
        with h5py.File(path, "r", locking=False) as file:
            yield file
    except (OSError, KeyError) as error:
        if getattr(error, "errno", None):  # HDF5 gives none for what is wrong within a file
            raise InputError(f"cannot read {path}: {trouble(error)}") from None
        raise InputError(f"{path} is not a whole run file ({error}); if it is a copy, copy it again") from None


def read_rows(path: Path, table: str) -> Iterator[Array]:
    """The intact rows of a table in blocks, of which there is at least one."""
    with open_run(path) as file:
        rows, count = file[table], int(file[f"count/{table}"][()])
        step = max(1, BLOCK_BYTES // rows.dtype.itemsize)
        for start in range(0, max(count, 1), step):
            block = rows[start : min(start + step, count)]
            yield _where(block, intact(block))


def _where(rows: Array, is_kept: Array) -> Array:
    return rows if is_kept.all() else rows[is_kept]
