"""Picking up an interrupted run."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from drivers.errors import InstrumentError
from drivers.rigs.transforms import Array

from ..errors import InputError, suggest
from ..planning.plan import Plan, plan
from ..scanfile.scan import parse_scan
from ..store.header import Header
from ..store.run import load_run, read_rows


@dataclass(frozen=True, eq=False)
class Progress:
    """How far a run has got. `time_s` is the run's own time at which the next sitting starts."""

    header: Header
    done: Array
    sittings: int = 0
    time_s: float = 0.0
    events: int = 0
    again: bool = False

    @classmethod
    def of(cls, path: Path, again: bool = False) -> "Progress":
        """With `again`, points that were taken under an alert count as missing."""
        run = load_run(path)
        header, events = run._header, run.events()
        done = np.zeros(len(header.planned_channel), bool)
        sittings, time_s = 1, max((event.time_s for event in events), default=0.0)
        for table in ("samples", "references"):
            for rows in filter(len, read_rows(path, table)):
                done[rows["point"]] |= table == "samples"
                sittings, time_s = max(sittings, int(rows["sitting"].max()) + 1), max(time_s, rows["time_s"].max())
        elapsed = (datetime.now(UTC) - datetime.fromisoformat(header.started)).total_seconds()
        if any(event.kind == "target" for event in events):
            done[np.flatnonzero(done).max(initial=0) :] = True  # the rest was not needed
        if again:
            done[run._suspect_points()] = False
        time_s = max(float(time_s) + 1, elapsed if header.mode == "real" else 0)
        return cls(header, done, sittings, time_s, len(events), again)

    @property
    def is_complete(self) -> bool:
        return bool(self.done.all())

    @property
    def first_missing(self) -> int:
        return int(np.argmin(self.done))

    def is_current(self, path: Path) -> bool:
        now = Progress.of(path, self.again)
        return now.events == self.events and np.array_equal(now.done, self.done)

    def plan(self, addresses: Mapping[str, str] | None = None) -> Plan:
        """The stored points in their stored order. A port that has changed its name can be given anew."""
        scan = parse_scan(self.header.scan)
        instruments = dict(scan.file.instruments)
        for name, address in (addresses or {}).items():
            if name not in instruments:
                raise InputError(f"--address: this run has no instrument {name!r}; {suggest(name, instruments)}")
            instruments[name] = instruments[name].model_copy(update={"address": address})
        header = self.header
        scan = replace(
            scan,
            file=scan.file.model_copy(update={"instruments": instruments}),
            driver_folder=Path(header.driver_folder) if header.driver_folder else None,
        )
        stops = header.planned_axes[(header.planned_channel == 0) & (header.planned_state == 0)]
        return plan(scan, _stops=stops, _real=header.mode == "real")


def check_same_instruments(before: Header, now: Header, force: bool) -> None:
    if len(before.freq_hz) != len(now.freq_hz) or not np.allclose(before.freq_hz, now.freq_hz, rtol=1e-9):
        raise InstrumentError("the analyser no longer gives this run's frequencies; use the one that it began with")
    if before.levels_only != now.levels_only:
        raise InstrumentError("a run cannot hold both levels alone and phase; use the analyser that it began with")
    for name, old in before.instruments.items():
        for key, value in old.items():
            new = now.instruments.get(name, {}).get(key)
            if new != value and key not in ("address", "driver_folder") and not force:
                raise InstrumentError(
                    f"{name}'s {key} was {value!r} and is now {new!r}; restore it, or add --force to go on regardless"
                )
