"""`check`, `emulate` and `fit-arm`."""

import sys
import threading
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import numpy as np

from drivers.arms.arm import from_xyz, from_zyx, to_zyx
from drivers.arms.calibration import fit_mounting
from drivers.clock import WallClock
from drivers.driver import DriverConfig, ask_on_terminal
from drivers.rigs.transforms import Array
from sim.clock import RunningClock

from ..answers.readiness import examine, summary_of
from ..engine.assemble import choose_mode, schedule_faults, start_emulators
from ..engine.control import interrupt_once, stop_signals_handled
from ..errors import InputError, RunError
from ..formats.pose_columns import POSITION
from ..formats.table import read_table
from ..formats.text import read_bytes
from ..planning.plan import plan
from ..planning.rig import axis_sections
from ..planning.wiring import Assignment, hook_up
from ..scanfile.scan import load_scan
from ..simulation import build_world
from .console import note, show_json, show_table

ARM_POSE = ("arm_x_mm", "arm_y_mm", "arm_z_mm", "arm_rx_deg", "arm_ry_deg", "arm_rz_deg")
LARGEST_MISS_M = 0.003


def check_command(path: Path, mode: str, conformance: bool, as_json: bool, trace: Path | None) -> None:
    findings, names = examine(load_scan(path), mode, conformance, trace)
    if as_json:
        show_json(summary_of(findings))
    else:
        show_table(["instrument", "answer"], [[name, findings.identities.get(name, "none")] for name in names])
        print(
            "".join(f"note: {text}\n" for text in findings.notes),
            end="" if findings.problems else "ready\n",
            flush=True,
        )
    if findings.problems:
        raise RunError("\n  - ".join(["the range is not ready:", *findings.problems]))


def emulate_command(path: Path, speed: float, as_json: bool) -> None:
    choose_mode(False, True, speed)
    planned = plan(load_scan(path))
    with ExitStack() as stack, stop_signals_handled(interrupt_once), suppress(KeyboardInterrupt):
        emulators = start_emulators(planned, build_world(planned, RunningClock(speed)), stack)
        if not emulators:
            raise InputError(
                f"{path} names no instrument that has an emulator; add [instruments], as `echorange init hil` shows"
            )
        schedule_faults(planned, emulators)
        if as_json:
            show_json({name: server.address for name, server in emulators.items()}, indent=None)
        else:
            rows = [[name, server.address, ", ".join(server.faults)] for name, server in emulators.items()]
            show_table(["instrument", "address", "faults"], rows)
        sys.stdout.flush()
        note("Serving until Ctrl-C. Type an instrument and a fault to inject it.")
        for words in filter(None, map(str.split, sys.stdin)):
            try:
                if len(words) != 2 or words[0] not in emulators:
                    raise ValueError(f"type one of {', '.join(emulators)}, and then a fault")
                emulators[words[0]].inject(words[1])
            except ValueError as error:
                note(str(error))
        while not threading.Event().wait(1):
            pass


def fit_arm_command(path: Path, touches: Path, as_json: bool) -> None:
    scan = load_scan(path)
    arm = hook_up(scan, axis_sections(scan)).arm
    if arm is None:
        raise InputError(f"{path} names no robot arm; add one under [instruments], as `echorange init robot` shows")
    table = read_table(read_bytes(touches), str(touches), POSITION, ARM_POSE)
    points = table.finite(*POSITION)
    if any(name in table for name in ARM_POSE):
        flanges = np.array(
            [(from_xyz if arm.driver == "meca500" else from_zyx)(row) for row in table.finite(*ARM_POSE)]
        )
    else:
        flanges = _touch(arm, points)
    try:
        fit = fit_mounting(points, flanges, arm.options["mounting"])
    except ValueError as error:
        raise InputError(f"{touches}: {error}") from None
    if fit.misses.max() > LARGEST_MISS_M:
        raise InputError(
            f"{touches}, line {table.lines[np.argmax(fit.misses)]}: the best fit misses this point by "
            f"{fit.misses.max() * 1e3:.1f} mm; check the points' coordinates and order, and touch them again"
        )
    placements = {
        name: {"position": (to_zyx(pose)[:3] / 1e3).round(5).tolist(), "rotation": to_zyx(pose)[3:].round(3).tolist()}
        for name, pose in (("base", fit.mounting.base), ("tool", fit.mounting.tool))
    }
    if as_json:
        show_json({**placements, "largest_miss_m": float(fit.misses.max())})
    else:
        for name, placement in placements.items():
            print("{} = {{ position = {position}, rotation = {rotation} }}".format(name, **placement))
    note(f"The largest miss is {fit.misses.max() * 1e3:.2f} mm. The tool's rotation is as the scan file gave it.")
    if fit.hidden:
        note(f"warning: the arm hardly tilted, so {fit.hidden} of the tool's 3 coordinates were kept as given")


def _touch(arm: Assignment, points: Array) -> Array:
    config = DriverConfig(
        name=arm.driver,
        address=arm.section.address,
        timeout_s=arm.section.timeout,
        options=arm.options,
        clock=WallClock(),
    )
    flanges = []
    for x, y, z in points:
        ask_on_terminal(f"Put the probe's tip on ({x:g}, {y:g}, {z:g}) m, tilted differently each time")
        with closing(arm.driver_class(config)) as driver:  # released in between, for the maker's jog program
            driver.connect()
            flanges.append(driver.flange())
    return np.array(flanges)
