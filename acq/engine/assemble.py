"""Choosing what stands behind the bench."""

from sim.clock import SimClock
from sim.instruments import SimMotion, SimReceiver, SimSwitch

from ..errors import InputError
from ..planning.plan import Plan
from ..simulation import build_world
from .bench import Bench


def assemble(plan: Plan, *, sim: bool, speed: float | None) -> Bench:
    if not sim:
        raise InputError("there are no drivers for real instruments yet; add --sim")
    if speed is not None and not speed > 0:
        raise InputError(f"--speed must be above zero, not {speed:g}")
    world = build_world(plan, SimClock(speed))
    return Bench(
        mode="sim",
        receiver=SimReceiver(world),
        motion=SimMotion(world),
        switch=SimSwitch(world) if len(plan.rig.channels) > 1 else None,
        clock=world.clock,
    )
