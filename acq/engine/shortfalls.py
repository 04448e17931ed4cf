"""Where the scan asks more of an axis than its controller says it can do."""

import numpy as np

from ..planning.plan import Plan
from .bench import Bench

SAME = 1e-6  # of a step
NOTICEABLY = 0.9  # of the speed or acceleration that was planned with


def shortfalls(plan: Plan, bench: Bench) -> tuple[list[str], list[str]]:
    """What would stop or spoil the scan, and what is only worth knowing."""
    motion, problems = bench.motion, list[str]()
    notes = [f"{name} {text}" for name, one in motion.controllers.items() for text in getattr(one, "advice", ())]
    for axis, values in zip(plan.rig.axes, plan.values.T, strict=True):
        if axis.name not in motion.wiring:
            continue
        wiring, able = motion.wiring[axis.name], motion.ability(axis.name)
        says = f"{wiring.controller} moves {axis.name}"
        for key, unit in (("speed", "s"), ("acceleration", "s^2")):
            if (told := getattr(able, key)) and told < NOTICEABLY * getattr(axis, key):
                notes.append(
                    f"{says} with no more {key} than {told:.3g} {axis.unit}/{unit}, so the scan will take longer "
                    f"than planned; give [rig.axes.{axis.name}] that {key}"
                )
        if able.step:
            steps = np.unique(np.round(wiring.to_controller(values) / abs(wiring.scale) / able.step, 6))
            says += f" in steps of {able.step:.3g} {axis.unit}"
            if len(np.unique(np.floor(steps + 0.5))) < len(steps) and np.diff(steps).min() < 1 - SAME:
                problems.append(f"{says}, so some of the grid's points would be the same; make [grid] step coarser")
            elif (miss := np.abs(steps - steps.round()).max() * able.step) > axis.tolerance * (1 + SAME):
                problems.append(f"{says}, and so would miss a point by {miss:.3g} {axis.unit}; widen its tolerance")
    return problems, notes
