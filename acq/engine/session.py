"""One sitting at the instruments: connect, take what the plan lacks, and leave everything safe."""

import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from drivers.errors import InstrumentError
from drivers.troubles import in_words, trouble

from ..errors import InputError, Interrupted, RunError
from ..formats.text import check_writable
from ..planning.plan import Plan
from ..store.header import Header
from ..store.writer import RunWriter, claim
from ..stream.publisher import LOOPBACK, Address, Publisher
from . import where_left
from .acquisition import Acquisition
from .bench import Bench
from .control import REQUESTS, Requests, StopRequest, interrupt_once, stop_signals_handled
from .meter import Meter
from .recorder import Recorder
from .recovery import Retrier
from .resume import Progress, check_same_instruments
from .shortfalls import shortfalls

SHUTDOWN_RETRIES = 3
ON_REQUEST, INTERRUPTED = "the scan was asked to stop", "the scan was interrupted"


@dataclass(eq=False)
class Session:
    plan: Plan
    path: Path
    bench: Bench
    meter: Meter
    recorder: Recorder
    publisher: Publisher
    retrier: Retrier
    force: bool

    def acquire(
        self, on_sample: Callable[[int], None] | None = None, on_note: Callable[[str], None] | None = None
    ) -> None:
        """`on_sample` is told the number of samples stored, and `on_note` of each fault that is retried."""

        def report(kind: str, text: str) -> None:
            self.recorder.event(kind, text)
            if on_note:
                on_note(f"{kind}: {text}")

        self.recorder.on_sample, self.recorder.on_note = on_sample, on_note
        retrier = self.retrier
        retrier.report = partial(report, "retry")
        with stop_signals_handled(interrupt_once):
            try:
                self.recorder.event("resume" if self.recorder.sitting else "start")
                for warning in () if self.recorder.sitting else (*self.plan.warnings, *self.meter.state.warnings):
                    self.recorder.event("note", warning)
                for warning in () if self.recorder.sitting else chain(*shortfalls(self.plan, self.bench)):
                    report("note", warning)
                self._establish_zero(retrier, report)
                with where_left.remembered(self.plan, self.bench):
                    acquisition = Acquisition(self.plan, self.bench, self.meter, self.recorder, retrier, self.path)
                    acquisition.run(self.force)
                    self.recorder.event("complete")
                    acquisition.park()
            except BaseException as error:
                with stop_signals_handled(signal.SIG_IGN):
                    self._stop(error)
                raise
            finally:
                self.publisher.finish()
            if failure := rf_off_or_failure(self.bench):
                report("note", failure)

    def _establish_zero(self, retrier: Retrier, report: Callable[[str, str], None]) -> None:
        for name, controller in self.bench.motion.controllers.items():
            if retrier.attempt(controller.is_referenced, controller.resync):
                continue
            if self.recorder.taken and not controller.can_home and not self.force:
                cure = where_left.back_to_zero(self.plan, name)
                raise InstrumentError(f"{name} has lost its position and cannot home; {cure}")
            report("homing", name if controller.can_home else f"{name} cannot home, so its present count is trusted")
            retrier.attempt(controller.home, controller.resync)

    def _stop(self, error: BaseException) -> None:
        """Motion first, then RF, then the record. Raises RunError for every cause that is not a bug."""
        failures = []
        for name, controller in self.bench.motion.controllers.items():
            try:
                Retrier(SHUTDOWN_RETRIES).attempt(controller.stop, controller.resync)
            except InstrumentError as failure:
                failures.append(f"{name} did not confirm that it has stopped ({failure})")
        failures += filter(None, [rf_off_or_failure(self.bench)])
        is_wanted = isinstance(error, KeyboardInterrupt)
        cause = in_words(error) if not is_wanted else ON_REQUEST if isinstance(error, StopRequest) else INTERRUPTED
        with suppress(OSError):
            self.recorder.event("stopped", cause)
        if isinstance(error, InstrumentError | OSError | KeyboardInterrupt):
            state = "; ".join(failures) or f"Motion is stopped and {self.bench.rf_at_rest}"
            quoted = f'"{self.path}"' if " " in str(self.path) else self.path
            raise (Interrupted if is_wanted and not failures else RunError)(
                f"{cause}.\n{state}. {self.recorder.taken} of {len(self.plan)} samples are safe. "
                f"To go on: echorange resume {quoted}"
            ) from error


def rf_off_or_failure(bench: Bench) -> str | None:
    """Gives what went wrong, if anything did."""

    def switch_off() -> None:
        bench.receiver.resync()  # an interrupted sweep may still be about to answer
        bench.receiver.rf_off()

    try:
        Retrier(SHUTDOWN_RETRIES).attempt(switch_off, lambda: None)
    except InstrumentError as failure:
        return f"the RF may still be on ({failure})"
    return None


@contextmanager
def open_session(
    plan: Plan,
    bench: Bench,
    path: Path,
    *,
    force: bool = False,
    address: Address = LOOPBACK,
    earlier: Progress | None = None,
) -> Iterator[Session]:
    """Takes over the bench. Nothing moves, and no run is replaced, until every instrument has answered."""
    with ExitStack() as stack:
        stack.callback(bench.close)
        check_writable(path)
        stack.enter_context(claim(path))
        if earlier is None and path.exists() and not force:
            raise InputError(f"{path} already exists; choose another name, or add --force to replace it")
        if earlier and not earlier.is_current(path):
            raise InputError(f"another scan has just written to {path}; try again")
        Requests(path).clear(*REQUESTS)
        stack.callback(Requests(path).clear, *REQUESTS)
        publisher = Publisher(address)
        stack.callback(publisher.close)

        retrier = Retrier(plan.scan.file.recovery.retries)
        identities, problems = bench.connect(retrier.retries)
        if not (problems or earlier or force):
            problems = where_left.lost_zeros(plan, bench, retrier)
        if problems:
            raise RunError("\n".join(problems))
        try:
            meter = Meter(plan, bench, retrier)
            header = _header(plan, bench, meter, identities)
            if earlier:
                check_same_instruments(earlier.header, header, force)
            writer = RunWriter(path, earlier.header if earlier else header, append=earlier is not None)
        except BaseException as error:
            rf_off_or_failure(bench)
            if isinstance(error, OSError):
                why = trouble(error, otherwise="make room, or choose another place")
                raise RunError(f"cannot write {path}: {why}") from None
            raise
        stack.callback(writer.close)
        publisher.start(writer)
        stack.callback(publisher.close)  # again here, so that it stops reading before the writer closes
        so_far = earlier or Progress(header, np.zeros(len(plan), bool))
        recorder = Recorder(
            plan, writer, publisher, bench.clock, done=so_far.done, sitting=so_far.sittings, start_s=so_far.time_s
        )
        yield Session(plan, path, bench, meter, recorder, publisher, retrier, force and earlier is not None)


def _header(plan: Plan, bench: Bench, meter: Meter, identities: dict[str, str]) -> Header:
    instruments: dict[str, Any] = {name: {"identity": identity} for name, identity in identities.items()}
    instruments["analyser"] |= meter.state.settings | ({"levels_only": True} if plan.levels_only else {})
    for name, one in plan.hookup.instruments.items():
        if name in instruments and bench.mode != "sim":
            instruments[name] |= {"driver": one.driver, "address": one.section.address}
    folder, has_own_drivers = (
        plan.scan.document.folder,
        any(":" in one.driver for one in plan.hookup.instruments.values()),
    )
    return Header(
        software=f"echorange {version('echorange')}",
        started=datetime.now(UTC).isoformat(timespec="milliseconds"),
        mode=bench.mode,
        scan=plan.scan.document,
        instruments=instruments,
        freq_hz=meter.state.freq_hz,
        parameters=plan.scan.file.sweep.parameters,
        axis_names=tuple(plan.rig.names),
        axis_units=tuple(axis.unit for axis in plan.rig.axes),
        planned_axes=plan.values,
        planned_channel=plan.channel,
        states=plan.scan.states,
        driver_folder=str(folder.resolve()) if folder and has_own_drivers else "",
    )
