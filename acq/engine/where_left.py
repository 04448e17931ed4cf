"""Where the last scan left each controller that cannot home, noted on this computer by its address.

A restart sets such a controller's count to zero wherever it stands, and it cannot know that this is wrong.
"""

import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from drivers.errors import InstrumentError
from drivers.protocols import Motion

from ..planning.plan import Plan
from .bench import Bench
from .noted import note_path
from .recovery import Retrier


def lost_zeros(plan: Plan, bench: Bench, retrier: Retrier) -> list[str]:
    """A message for each controller that has restarted away from its zero."""
    problems = []
    for name, controller, path in unhomed(plan, bench):
        try:
            left = json.loads(path.read_text())
        except (OSError, ValueError):
            continue  # its first scan
        if retrier.attempt(controller.is_referenced, controller.resync):
            continue
        now = retrier.attempt(controller.position, controller.resync)
        cure = f"set zero with `echorange bench`, or {back_to_zero(plan, name)}"
        if not isinstance(left, dict):
            problems.append(f"{name} cannot home, and has restarted since a scan that did not end properly; {cure}")
            continue
        for axis, wiring in plan.hookup.axes_of(name).items():
            before, count = left.get(wiring.channel), now[wiring.channel]
            tolerance = abs(wiring.scale) * plan.rig.axes[plan.rig.names.index(axis)].tolerance
            if isinstance(before, float) and abs(count - before) > tolerance:
                problems.append(
                    f"{name} cannot home, and has lost its zero: the last scan left {wiring.channel} at {before:g}, "
                    f"and it now counts {count:g}; {cure}. With [rig.axes.{axis}] park = "
                    f"{wiring.to_rig(0) + 0:g}, each scan ends at zero"
                )
    return problems


def back_to_zero(plan: Plan, controller: str) -> str:
    """The cure for a lost zero. The controller counts zero at a place that the offsets decide."""
    units, axes = {axis.name: axis.unit for axis in plan.rig.axes}, plan.hookup.axes_of(controller)
    places = ", ".join(f"{axis} at {wiring.to_rig(0) + 0:g} {units[axis]}" for axis, wiring in axes.items())
    return f"put {places or 'its axes at zero'}, reset it there, and add --force"


@contextmanager
def remembered(plan: Plan, bench: Bench) -> Iterator[None]:
    """Round all that moves the rig. If that is cut short, where it stands is not known."""
    for _, _, path in unhomed(plan, bench):
        write_note(path, None)
    yield
    for _, controller, path in unhomed(plan, bench):
        with suppress(InstrumentError):
            write_note(path, {channel: float(count) for channel, count in controller.position().items()})


def unhomed(plan: Plan, bench: Bench) -> Iterator[tuple[str, Motion, Path]]:
    for name, controller in bench.motion.controllers.items() if bench.mode == "real" else ():
        if not controller.can_home and (address := plan.hookup.instruments[name].section.address):
            yield name, controller, note_path("left", address, "json")


def write_note(path: Path, position: dict[str, float] | None) -> None:
    with suppress(OSError):  # a scan matters more than this note
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(position))
