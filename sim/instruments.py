"""Simulated instruments, behind the protocols of the real ones."""

from collections.abc import Mapping, Sequence

from drivers.errors import InstrumentError
from drivers.states import State
from drivers.sweep import Sweep, SweepState

from .dipoles import Array
from .emulators.device import EmulatedAxis
from .world import World


class _Simulated:
    def __init__(self, world: World) -> None:
        self.world = world

    def connect(self) -> str:
        return f"echorange {type(self).__name__}"

    def resync(self) -> None:
        """There is no link to lose."""

    def close(self) -> None:
        """There is no link to release."""


class SimReceiver(_Simulated):
    """With `levels_only`, it reads the root of the power in milliwatts, as a spectrum analyser's driver does."""

    _sweep: Sweep | None = None

    def __init__(self, world: World, levels_only: bool = False) -> None:
        super().__init__(world)
        self.levels_only = levels_only

    def configure(self, sweep: Sweep) -> SweepState:
        self._sweep, self._freq_hz = sweep, sweep.freq_hz
        settings = {
            "if_bandwidth_hz": sweep.if_bandwidth_hz,
            "power_dbm": sweep.power_dbm,
            "averages": sweep.averages,
        } | ({"levels_only": True} if self.levels_only else {})
        return SweepState(freq_hz=self._freq_hz, duration_s=sweep.expected_duration_s, settings=settings)

    def measure(self) -> Array:
        if self._sweep is None:
            raise InstrumentError("the simulated analyser's source is off; configure it first")
        sweep, clock = self._sweep, self.world.clock
        began, duration = clock.now(), sweep.expected_duration_s
        traces = self.world.traces(sweep.parameters, self._freq_hz, began, duration, sweep.averages)
        clock.sleep(began + duration - clock.now())
        return abs(traces) * 10 ** ((sweep.power_dbm or 0) / 20) + 0j if self.levels_only else traces

    def rf_off(self) -> None:
        self._sweep = None


class SimMotion(_Simulated):
    """A controller of some axes; by default of all, in the rig's own units."""

    can_home = keeps_speed = True

    def __init__(self, world: World, axes: Mapping[str, EmulatedAxis] | None = None) -> None:
        super().__init__(world)
        self._axes = axes or {name: EmulatedAxis(world, name) for name in world.drives}

    def is_referenced(self) -> bool:
        return True

    def home(self) -> None:
        """Zero is never lost."""

    def start_move(self, targets: Mapping[str, float], speeds: Mapping[str, float]) -> None:
        for channel, target in targets.items():
            self._axes[channel].move(target, speeds[channel])

    def is_moving(self) -> bool:
        return any(axis.moving for axis in self._axes.values())

    def position(self) -> dict[str, float]:
        return {channel: axis.position for channel, axis in self._axes.items()}

    def stand_at(self, readings: Mapping[str, float]) -> None:
        """Where a real controller says that it is, unless the simulated axis is still on its way."""
        for channel, axis in self._axes.items():
            if not axis.moving:
                axis.place(readings[channel])

    def stop(self) -> None:
        for axis in self._axes.values():
            axis.stop()


class SimSwitch(_Simulated):
    def select(self, port: int) -> None:
        self.world.port = port


class SimStates(_Simulated):
    def __init__(self, world: World, states: Sequence[State], settle_s: float) -> None:
        super().__init__(world)
        self._states, self._settle_s = states, settle_s

    def set_state(self, state: State) -> None:
        self.world.state = self._states.index(state)
        self.world.clock.sleep(self._settle_s)
