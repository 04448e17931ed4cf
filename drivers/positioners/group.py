"""Axes of several controllers, joined into one rig."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass

from ..driver import Ability
from ..errors import CommunicationError
from ..protocols import Motion


@dataclass(frozen=True, kw_only=True)
class Wiring:
    """The controller's reading is scale × the rig's value + offset."""

    controller: str
    channel: str
    scale: float = 1.0
    offset: float = 0.0

    def to_controller(self, value: float) -> float:
        return self.scale * value + self.offset

    def to_rig(self, reading: float) -> float:
        return (reading - self.offset) / self.scale


class AxisGroup:
    """Moves in the rig's own axes and units. `fixed` axes have no controller and are where the plan says."""

    def __init__(
        self, controllers: Mapping[str, Motion], wiring: Mapping[str, Wiring], fixed: Mapping[str, float]
    ) -> None:
        self.controllers, self.wiring, self._fixed = controllers, wiring, fixed
        self._in_motion: list[str] = []
        # Hands go in before motors start.
        self._axes_of = {
            name: [(axis, w) for axis, w in wiring.items() if w.controller == name]
            for name in sorted(controllers, key=lambda name: controllers[name].keeps_speed)
        }

    def start_move(self, targets: Mapping[str, float], speeds: Mapping[str, float]) -> None:
        for name, axes in self._axes_of.items():
            if own := [(axis, w) for axis, w in axes if axis in targets]:
                self._in_motion += [name] * (name not in self._in_motion)
                self.controllers[name].start_move(
                    {w.channel: w.to_controller(targets[axis]) for axis, w in own},
                    {w.channel: abs(w.scale) * speeds[axis] for axis, w in own},
                )

    def is_moving(self) -> bool:
        self._in_motion = [name for name in self._in_motion if self.controllers[name].is_moving()]
        return bool(self._in_motion)

    def position(self) -> dict[str, float]:
        readings = {name: controller.position() for name, controller in self.controllers.items()}
        return {**self._fixed, **{axis: w.to_rig(readings[w.controller][w.channel]) for axis, w in self.wiring.items()}}

    def axis_position(self, axis: str) -> float:
        wiring = self.wiring[axis]
        return wiring.to_rig(self.controllers[wiring.controller].position()[wiring.channel])

    def ability(self, axis: str) -> Ability:
        """In the rig's units. A lab's own driver need not tell any."""
        wiring = self.wiring[axis]
        told = getattr(self.controllers[wiring.controller], "abilities", {}).get(wiring.channel, Ability())
        return Ability(**{key: value and value / abs(wiring.scale) for key, value in asdict(told).items()})

    def resync(self) -> None:
        for controller in self.controllers.values():
            controller.resync()

    def stop(self) -> None:
        for name in self._in_motion:
            self.controllers[name].stop()

    def resync_and_stop(self) -> None:
        """Stop first if the link allows, since resynchronising may wait for a move to end."""
        with suppress(CommunicationError):
            self.stop()
        self.resync()
        self.stop()
