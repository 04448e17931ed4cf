"""Asking every instrument whether it is ready for a scan."""

from dataclasses import dataclass, field

import numpy as np

from drivers.conformance import check_motion, check_receiver, check_switch
from drivers.errors import InstrumentError

from ..planning.plan import Plan
from . import where_left
from .bench import Bench
from .mover import Mover
from .recovery import Retrier
from .shortfalls import shortfalls


@dataclass
class Findings:
    identities: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def check(plan: Plan, bench: Bench) -> Findings:
    """Moves nothing. The analyser is set up, takes one trace, and is left with its source off."""
    identities, problems = bench.connect(retries=0)
    findings = Findings(identities, list(plan.warnings), problems)
    for step, needs in ((_check_analyser, ["analyser"]), (_check_rig, list(bench.motion.controllers))):
        try:
            if all(name in identities for name in needs):
                step(plan, bench, findings)
        except InstrumentError as error:
            findings.problems.append(str(error))
    return findings


def _check_analyser(plan: Plan, bench: Bench, findings: Findings) -> None:
    try:
        state = bench.receiver.configure(plan.scan.file.sweep.to_sweep())
        level = np.abs(bench.receiver.measure()[0]).max()
    finally:
        bench.receiver.resync()
        bench.receiver.rf_off()
    findings.notes += state.warnings
    findings.notes.append(
        f"a trace takes {state.duration_s:.3g} s, and peaks at {20 * np.log10(level + 1e-20):.1f} dB here"
    )
    if state.settings.get("correction") is False:
        findings.notes.append("the analyser's correction is off")
    if plan.passes and not state.is_timed:
        findings.problems.append("the analyser does not report its sweep time, which a continuous scan needs")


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
    for name, controller in bench.motion.controllers.items():
        own = {rig.names.index(axis): w for axis, w in bench.motion.wiring.items() if w.controller == name}
        results[name] = check_motion(
            controller,
            [
                {w.channel: w.to_controller(stop[i]) for i, w in own.items()}
                for stop in plan.values[:: len(rig.channels)][:3].tolist()
            ],
            speeds={w.channel: abs(w.scale) * rig.axes[i].speed for i, w in own.items()},
            tolerance={w.channel: abs(w.scale) * rig.axes[i].tolerance + 1e-9 for i, w in own.items()},
            clock=bench.clock,
        )
    for name, problems in results.items():
        findings.identities[name] = "does not conform" if problems else "conforms"
        findings.problems += [f"{name}: {problem}" for problem in problems]
    return findings
