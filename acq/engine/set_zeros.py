"""The offsets set at the bench for controllers that cannot home, noted on this computer by their address.

Such a controller counts from wherever it last restarted. So an offset set for that count makes those of all other scan
files, and of interrupted runs, wrong.
"""

from contextlib import suppress
from pathlib import Path

from ..planning.plan import Plan
from .bench import Bench
from .noted import note_path


def note_offset(plan: Plan, bench: Bench, axis: str) -> None:
    if path := _path(plan, bench, axis):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(repr(float(plan.hookup.axes[axis].offset)))


def stale_offsets(plan: Plan, bench: Bench) -> dict[str, str]:
    """A message for each axis whose offset is not the one that was set."""
    stale = {}
    for axis in plan.rig.axes:
        if path := _path(plan, bench, axis.name):
            wiring = plan.hookup.axes[axis.name]
            with suppress(OSError, ValueError):  # none was set
                if abs((noted := float(path.read_text())) - wiring.offset) > abs(wiring.scale) * axis.tolerance:
                    stale[axis.name] = (
                        f"{wiring.controller} cannot home, and the zero of {axis.name} was last set as offset = "
                        f"{noted:.10g}, where this scan has {wiring.offset:.10g}; copy that into "
                        f"[rig.axes.{axis.name}], or set zero with `echorange bench`. If this scan's is right, "
                        f"delete {path}"
                    )
    return stale


def _path(plan: Plan, bench: Bench, axis: str) -> Path | None:
    wiring = plan.hookup.axes.get(axis)
    if bench.mode != "real" or wiring is None or bench.motion.controllers[wiring.controller].can_home:
        return None
    address = plan.hookup.instruments[wiring.controller].section.address
    return note_path("offset", f"{address} {wiring.channel}", "txt") if address else None
