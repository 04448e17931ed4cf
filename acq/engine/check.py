"""Asking every instrument whether it is ready for a scan."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field

import numpy as np

from drivers.conformance import check_motion, check_receiver, check_switch
from drivers.errors import InstrumentError
from drivers.protocols import Instrument
from drivers.rigs.transforms import Array
from drivers.states import check_state, set_state

from ..planning.plan import Plan
from ..planning.states import states_of
from . import where_left
from .bench import Bench
from .meter import Meter
from .mover import Mover
from .recovery import Retrier
from .shortfalls import shortfalls

DISTINCT = 3  # times what a second trace in the same state differs by


@dataclass
class Findings:
    identities: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def check(plan: Plan, bench: Bench) -> Findings:
    """Moves nothing. The analyser is set up, takes one trace, or two in each state, and is left with its source off."""
    identities, problems = bench.connect(retries=0)
    findings = Findings(identities, list(plan.warnings), problems)
    steps = [(_check_analyser, ["analyser"]), (_check_rig, list(bench.motion.controllers))]
    if bench.states:
        steps.append((_check_states, [name for name in bench.instruments if name not in bench.motion.controllers]))
    for step, needs in steps:
        try:
            if all(name in identities for name in needs):
                step(plan, bench, findings)
        except InstrumentError as error:
            findings.problems.append(str(error))
    return findings


@contextmanager
def _source_on(plan: Plan, bench: Bench) -> Iterator[Meter]:
    try:
        yield Meter(plan, bench, Retrier(0))
    finally:
        bench.receiver.resync()
        bench.receiver.rf_off()


def _peak_db(trace: Array) -> float:
    return float(20 * np.log10(np.abs(trace).max() + 1e-20))


def _check_analyser(plan: Plan, bench: Bench, findings: Findings) -> None:
    with _source_on(plan, bench) as meter:
        state, trace = meter.state, bench.receiver.measure()[0]  # not through the switch, which may not have answered
    findings.notes += state.warnings
    findings.notes.append(f"a trace takes {state.duration_s:.3g} s, and peaks at {_peak_db(trace):.1f} dB here")
    if state.settings.get("correction") is False:
        findings.notes.append("the analyser's correction is off")
    if plan.passes and not state.is_timed:
        findings.problems.append("the analyser does not report its sweep time, which a continuous scan needs")


def _check_states(plan: Plan, bench: Bench, findings: Findings) -> None:
    names = plan.scan.states
    with _source_on(plan, bench) as meter:
        first, second = np.array([[meter.measure(point).values[0] for point in range(len(names))] for _ in range(2)])
    listed = ", ".join(f"{name!r} {_peak_db(trace):.1f} dB" for name, trace in zip(names, first, strict=True))
    findings.notes.append(f"the states peak here at: {listed}")
    if len(names) > 1 and np.abs(first - first[0]).max() <= DISTINCT * np.abs(second - first).max():
        findings.notes.append(
            "all states read alike here; unless they should, the antenna does not follow its commands"
        )


def _check_rig(plan: Plan, bench: Bench, findings: Findings) -> None:
    problems, notes = shortfalls(plan, bench)
    findings.problems += problems + where_left.lost_zeros(plan, bench, Retrier(0))
    findings.notes += notes
    lost = {name: one for name, one in bench.motion.controllers.items() if not one.is_referenced()}
    for name, controller in lost.items():
        what = "will be homed or readied first" if controller.can_home else "cannot home, so its count will be trusted"
        findings.notes.append(f"{name} {what}")
    if not lost:
        mover = Mover(plan, bench, Retrier(0))
        findings.notes.append(f"the rig stands at {plan.rig.describe(mover.actual)}")
        mover.check_arm(0)


def conform(plan: Plan, bench: Bench) -> Findings:
    """The conformance suite on each instrument in turn. Axes are homed, and move between the first few stops."""
    findings, rig = Findings(), plan.rig
    results = {"analyser": check_receiver(bench.receiver, plan.scan.file.sweep.to_sweep())}
    if bench.switch:
        results["switch"] = check_switch(bench.switch, [channel.port for channel in rig.channels])
    if bench.states:
        results["states"] = _conform_states(plan, bench.states)
    for name, controller in bench.motion.controllers.items():
        own = {rig.names.index(axis): w for axis, w in bench.motion.wiring.items() if w.controller == name}
        results[name] = check_motion(
            controller,
            [
                {w.channel: w.to_controller(stop[i]) for i, w in own.items()}
                for stop in plan.values[:: plan.per_stop][:3].tolist()
            ],
            speeds={w.channel: abs(w.scale) * rig.axes[i].speed for i, w in own.items()},
            tolerance={w.channel: abs(w.scale) * rig.axes[i].tolerance + 1e-9 for i, w in own.items()},
            clock=bench.clock,
        )
    for name, problems in results.items():
        findings.identities[name] = "does not conform" if problems else "conforms"
        findings.problems += [f"{name}: {problem}" for problem in problems]
    return findings


def _conform_states(plan: Plan, instrument: Instrument) -> list[str]:
    try:
        with closing(instrument):
            instrument.connect()
            for state in states_of(plan.scan):
                set_state(instrument, state)
                check_state(instrument, state)
            instrument.resync()
            set_state(instrument, state)
    except Exception as error:  # a lab's own driver may raise anything
        return [f"it raised {type(error).__name__}: {error}"]
    return []
