"""Simulated instruments, behind the protocols of the real ones."""

from collections.abc import Mapping

from drivers.errors import InstrumentError
from drivers.sweep import Sweep, SweepState

from .dipoles import Array
from .world import World


class _Simulated:
    def __init__(self, world: World) -> None:
        self._world = world

    def connect(self) -> str:
        return f"echorange {type(self).__name__}"

    def close(self) -> None:
        """There is no link to release."""


class SimReceiver(_Simulated):
    _sweep: Sweep | None = None

    def configure(self, sweep: Sweep) -> SweepState:
        self._sweep, self._freq_hz = sweep, sweep.freq_hz
        settings = {
            "if_bandwidth_hz": sweep.if_bandwidth_hz,
            "power_dbm": sweep.power_dbm,
            "averages": sweep.averages,
        }
        return SweepState(freq_hz=self._freq_hz, duration_s=sweep.expected_duration_s, settings=settings)

    def measure(self) -> Array:
        if self._sweep is None:
            raise InstrumentError("the simulated analyser's source is off; configure it first")
        sweep, clock = self._sweep, self._world.clock
        began, duration = clock.now(), sweep.expected_duration_s
        traces = self._world.traces(sweep.parameters, self._freq_hz, began, duration, sweep.averages)
        clock.sleep(began + duration - clock.now())
        return traces

    def rf_off(self) -> None:
        self._sweep = None


class SimMotion(_Simulated):
    def start_move(self, targets: Mapping[str, float], speeds: Mapping[str, float]) -> None:
        for name, target in targets.items():
            self._world.move(name, target, speeds[name])

    def is_moving(self) -> bool:
        return any(drive.moving for drive in self._world.drives.values())

    def position(self) -> dict[str, float]:
        return {name: self._world.read_back(name) for name in self._world.drives}

    def stop(self) -> None:
        for drive in self._world.drives.values():
            drive.stop()


class SimSwitch(_Simulated):
    def select(self, port: int) -> None:
        self._world.port = port
