"""Choosing what stands behind the bench: real instruments, emulators, the simulator, or a mixture."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from functools import cache
from typing import Any

import numpy as np

from drivers.clock import Clock, WallClock
from drivers.driver import DriverConfig, ask_on_terminal
from drivers.positioners.group import AxisGroup, Wiring
from sim.clock import SimClock
from sim.emulators.catalogue import EMULATORS, serve
from sim.emulators.device import Bay, EmulatedAxis
from sim.emulators.server import Server
from sim.instruments import SimMotion, SimReceiver, SimStates, SimSwitch
from sim.world import World

from ..errors import InputError
from ..planning.plan import Plan
from ..planning.states import settle_s, states_of
from ..planning.wiring import ANALYSER, SIM, STATES, SWITCH
from ..simulation import build_world
from .bench import Bench
from .mirrored import Mirrored


def choose_mode(sim: bool, emulate: bool, speed: float | None) -> str:
    if sim and emulate:
        raise InputError("--sim and --emulate exclude each other; give one")
    if speed is not None and not speed > 0:
        raise InputError(f"--speed must be above zero, not {speed:g}")
    if speed is not None and not (sim or emulate):
        raise InputError("--speed sets the pace of simulated time; add --sim or --emulate, or leave it out")
    return "sim" if sim else "emulate" if emulate else "real"


def assemble(
    plan: Plan,
    mode: str,
    *,
    speed: float | None = None,
    first_point: int = 0,
    start_s: float = 0.0,
    clock: Clock | None = None,
) -> Bench:
    """Nothing is connected yet. A simulated rig stands at `first_point`, at time `start_s`."""
    clock = clock or (WallClock() if mode == "real" else SimClock(speed, start_s))
    world = cache(lambda: build_world(plan, clock, first_point))
    if mode == "sim":
        wiring = {name: Wiring(controller="motion", channel=name) for name in plan.rig.names}
        receiver = _simulated(plan, ANALYSER, world())
        switch = _simulated(plan, SWITCH, world()) if len(plan.rig.channels) > 1 else None
        states = _simulated(plan, STATES, world()) if plan.scan.states else None
        motion = AxisGroup({"motion": SimMotion(world())}, wiring, {})
        return Bench(mode=mode, receiver=receiver, motion=motion, switch=switch, states=states, clock=clock)

    fixed = require_instruments(plan)
    with ExitStack() as on_failure:
        emulators = start_emulators(plan, world(), on_failure) if mode == "emulate" else {}
        if not first_point:
            schedule_faults(plan, emulators)
        made = {
            name: _instrument(plan, name, mode, emulators, world, clock, first_point)
            for name in plan.hookup.instruments
        }
        on_failure.pop_all()
    if mode == "real" and isinstance(made[ANALYSER], SimReceiver):
        for name in (name for name, one in plan.hookup.instruments.items() if one.driver != SIM):
            made[name] = Mirrored(made[name], _simulated(plan, name, world()))
    receiver, switch, states = made.pop(ANALYSER), made.pop(SWITCH, None), made.pop(STATES, None)
    motion = AxisGroup(made, plan.hookup.axes, fixed)
    real = [one for one in plan.hookup.instruments.values() if mode == "real" and one.driver != SIM]
    addresses = {address for one in real for address in (one.section.address, one.options.get("generator")) if address}
    return Bench(
        mode=mode,
        receiver=receiver,
        motion=motion,
        switch=switch,
        states=states,
        clock=clock,
        emulators=emulators,
        addresses=tuple(sorted(addresses)),
    )


def require_instruments(plan: Plan) -> dict[str, float]:
    """Gives the axes that have no controller, with their values."""
    hookup, error = plan.hookup, plan.scan.document.error
    if ANALYSER not in hookup.instruments:
        raise error(("instruments", ANALYSER), "missing; name the analyser's driver and address, or add --sim")
    if len(plan.rig.channels) > 1 and SWITCH not in hookup.instruments:
        raise error(("instruments", SWITCH), "missing; several probes need a switch")
    if plan.scan.states and STATES not in hookup.instruments:
        raise error(("instruments", STATES), "missing; name the driver and address that set the states, or add --sim")
    if plan.scan.states and hookup.instruments[STATES].driver == SIM != hookup.instruments[ANALYSER].driver:
        raise error(("instruments", STATES, "driver"), "a real antenna would stay in one state; name a real driver")
    fixed = {}
    for name, values in zip(plan.rig.names, plan.values.T, strict=True):
        if name not in hookup.axes:
            if values.min() != values.max():
                raise error(("rig", "axes", name, "controller"), 'missing, and this axis moves; name one, or "manual"')
            fixed[name] = float(values[0])
        elif plan.passes and plan.rig.names[plan.passes[0].axis] == name:
            driver = hookup.instruments[hookup.axes[name].controller]
            if not getattr(driver.driver_class, "keeps_speed", True):
                raise error(("grid", "continuous"), f"{driver.driver} cannot hold a set speed; scan in steps")
    return fixed


def start_emulators(plan: Plan, world: World, stack: ExitStack) -> dict[str, Server]:
    emulators = {}
    world.room.signal(np.ones(1), *plan.rig.poses(plan.values[0], 0))  # compile now, not within a driver's time-out
    for name, one in plan.hookup.instruments.items():
        if one.driver in EMULATORS:
            axes, states = _emulated_axes(plan, name, world), states_of(plan.scan) if name == STATES else ()
            bay = Bay(world=world, axes=axes, options=one.options, posture=plan.posture, states=states)
            emulators[name] = serve(one.driver, bay, 1.3 * one.section.timeout, plan.scan.file.sim.seed)
            stack.callback(emulators[name].close)
    return emulators


def _emulated_axes(plan: Plan, name: str, world: World) -> dict[str, EmulatedAxis]:
    return {w.channel: EmulatedAxis(world, axis, w.scale, w.offset) for axis, w in plan.hookup.axes_of(name).items()}


def schedule_faults(plan: Plan, emulators: Mapping[str, Server]) -> None:
    for index, fault in enumerate(plan.scan.file.sim.faults if emulators else ()):
        try:
            if fault.instrument not in emulators:
                raise ValueError(f"no instrument {fault.instrument!r} is emulated; choose from {', '.join(emulators)}")
            emulators[fault.instrument].inject(fault.kind, fault.after)
        except ValueError as problem:
            raise plan.scan.document.error(("sim", "faults", index), str(problem)) from None


def driver_config(
    plan: Plan, name: str, clock: Clock, address: str | None = None, point: int = 0, **more: Any
) -> DriverConfig:
    one, axes = plan.hookup.instruments[name], plan.hookup.axes_of(name)
    values = dict(zip(plan.rig.names, plan.values[min(point, len(plan) - 1)].tolist(), strict=True))
    usual = {axis.name: ("mm", 1000) if axis.unit == "m" else ("deg", 1) for axis in plan.rig.axes}
    return DriverConfig(
        name=name,
        address=address or one.section.address,
        timeout_s=one.section.timeout,
        options=one.options,
        channels={w.channel: w.to_controller(values[axis]) for axis, w in axes.items()},
        units={w.channel: usual[axis][0] for axis, w in axes.items() if abs(w.scale) == usual[axis][1]},
        clock=clock,
        **more,
    )


def _instrument(
    plan: Plan,
    name: str,
    mode: str,
    emulators: Mapping[str, Server],
    world: Callable[[], World],
    clock: Clock,
    point: int,
) -> Any:
    one = plan.hookup.instruments[name]
    if name in emulators:
        return one.driver_class(driver_config(plan, name, clock, emulators[name].address, point))
    if mode == "real" and one.driver != SIM:
        return one.driver_class(driver_config(plan, name, clock, point=point, ask=ask_on_terminal))
    # In a rehearsal the simulator also stands in for the operator, and for drivers that have no emulator.
    return _simulated(plan, name, world())


def _simulated(plan: Plan, name: str, world: World) -> Any:
    if name == ANALYSER:
        return SimReceiver(world, plan.levels_only)
    if name == STATES:
        return SimStates(world, states_of(plan.scan), settle_s(plan.scan, plan.hookup))
    return SimSwitch(world) if name == SWITCH else SimMotion(world, _emulated_axes(plan, name, world))
