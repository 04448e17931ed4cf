"""One sitting at the instruments: connect, take the plan's samples, and leave everything safe."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import numpy as np

from drivers.errors import InstrumentError

from ..errors import InputError, RunError
from ..formats.text import check_writable
from ..planning.keep_out import KeepOut
from ..planning.plan import Plan, describe_stop
from ..store.header import Header
from ..store.writer import RunWriter, claim
from ..stream.publisher import Publisher
from .bench import Bench
from .mover import Mover


class Session:
    def __init__(self, plan: Plan, bench: Bench, writer: RunWriter, publisher: Publisher, mover: Mover) -> None:
        self.plan, self.endpoint = plan, publisher.endpoint
        self._bench, self._writer, self._publisher, self._mover = bench, writer, publisher, mover
        self._epoch = bench.clock.now()

    def acquire(self, on_sample: Callable[[int], None] | None = None) -> None:
        """`on_sample` is told the number of samples stored."""
        try:
            self._event("start")
            for warning in self.plan.warnings:
                self._event("warning", warning)
            self._take_samples(on_sample)
            self._event("complete")
        except BaseException as error:
            with suppress(InstrumentError):
                self._bench.motion.stop()
            with suppress(OSError):
                self._event("stopped", str(error) or type(error).__name__)
            if isinstance(error, InstrumentError | OSError):
                kept = f"{self._writer.count()} of {len(self.plan)} samples are in {self._writer.path}"
                raise RunError(f"{error}. {kept}") from error
            raise
        finally:
            with suppress(InstrumentError):
                self._bench.receiver.rf_off()
            self._publisher.finish()

    def _take_samples(self, on_sample: Callable[[int], None] | None) -> None:
        bench, rig = self._bench, self.plan.rig
        row = np.zeros(1, self._writer.header.dtype)
        for point, (target, channel) in enumerate(zip(self.plan.values, self.plan.channel, strict=True)):
            self._mover.go(target)
            if bench.switch:
                bench.switch.select(rig.channels[channel].port)
            row["time_s"] = bench.clock.now() - self._epoch
            row["trace"] = bench.receiver.measure()
            probe, aut = rig.poses(self._mover.actual, channel)
            row["seq"], row["point"], row["channel"] = self._writer.count(), point, channel
            row["commanded"], row["actual"] = target, self._mover.actual
            row["probe_position"], row["probe_rotation"] = probe[:3, 3], probe[:3, :3]
            row["aut_position"], row["aut_rotation"] = aut[:3, 3], aut[:3, :3]
            self._writer.append(row)
            self._publisher.publish(row)
            if on_sample:
                on_sample(point + 1)

    def _event(self, kind: str, text: str = "") -> None:
        self._writer.event(self._bench.clock.now() - self._epoch, kind, text)


@contextmanager
def open_session(plan: Plan, bench: Bench, path: Path, *, force: bool = False, port: int = 0) -> Iterator[Session]:
    """Nothing moves, and no earlier run is replaced, until every instrument has answered."""
    check_writable(path)
    with ExitStack() as stack:
        stack.enter_context(claim(path))
        if path.exists() and not force:
            raise InputError(f"{path} already exists; choose another name, or add --force to replace it")
        publisher = Publisher(port)
        stack.callback(publisher.close)
        instruments = {}
        for role, instrument in bench.instruments.items():
            stack.callback(instrument.close)
            instruments[role] = {"identity": instrument.connect()}
        mover = Mover(plan.rig, bench.motion, bench.clock)
        _check_approach(plan, mover)
        sweep = plan.scan.file.sweep.to_sweep()
        state = bench.receiver.configure(sweep)
        instruments["analyser"] |= state.settings
        header = Header(
            software=f"echorange {version('echorange')}",
            started=datetime.now(UTC).isoformat(timespec="milliseconds"),
            mode=bench.mode,
            scan=plan.scan.document,
            instruments=instruments,
            freq_hz=state.freq_hz,
            parameters=sweep.parameters,
            axis_names=tuple(plan.rig.names),
            axis_units=tuple(axis.unit for axis in plan.rig.axes),
            planned_axes=plan.values,
            planned_channel=plan.channel,
        )
        try:
            writer = RunWriter(path, header)
        except OSError as error:
            raise InputError(f"cannot create {path}: {error.strerror or error}; choose another place") from None
        stack.callback(writer.close)
        publisher.start(writer)
        stack.callback(publisher.close)  # again here, so that it stops reading before the writer closes
        yield Session(plan, bench, writer, publisher, mover)


def _check_approach(plan: Plan, mover: Mover) -> None:
    zone = KeepOut.of(plan.scan)
    if zone and zone.first_intrusion(plan.rig, np.array([mover.actual, plan.values[0]])):
        raise RunError(
            f"from where the rig stands ({describe_stop(plan.rig, mover.actual)}) the way to the first stop "
            "leads through the zone round the AUT; move the probe clear by hand and start again"
        )
