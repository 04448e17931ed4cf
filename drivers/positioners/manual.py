"""Axes that the operator sets by hand. Their positions are taken on trust."""

from collections.abc import Mapping

from ..driver import DriverConfig


class Manual:
    can_home = True
    keeps_speed = False

    def __init__(self, config: DriverConfig) -> None:
        self.config = config
        self._position = dict(config.channels)
        self._confirmed = False

    def connect(self) -> str:
        return "the operator"

    def resync(self) -> None:
        """There is no link."""

    def close(self) -> None:
        """There is no link."""

    def is_referenced(self) -> bool:
        return self._confirmed

    def home(self) -> None:
        self.start_move(self.config.channels, {})

    def start_move(self, targets: Mapping[str, float], speeds: Mapping[str, float]) -> None:
        changes = {
            name: value for name, value in targets.items() if not self._confirmed or value != self._position[name]
        }
        if changes:
            settings = (
                f"{name} to {value:.6g} {self.config.units.get(name, '')}".strip() for name, value in changes.items()
            )
            self.config.ask(f"Set {' and '.join(settings)}")
        self._position |= targets
        self._confirmed = True

    def is_moving(self) -> bool:
        return False

    def position(self) -> dict[str, float]:
        return dict(self._position)

    def stop(self) -> None:
        """Nothing moves by itself."""
