"""What receivers without phase share: at each frequency in turn, the peak of a narrow sweep across one tone."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..driver import Driver, DriverConfig
from ..errors import InstrumentError
from ..scpi import VisaDriver
from ..sweep import Sweep, SweepState, check_settings
from .generator import AND_GENERATOR, Generator

USUAL_SPAN = 10  # resolution bandwidths
TUNING_S = 0.05


class LevelReceiver(Driver):
    """Its traces are real and not negative: the square root of the power received, in milliwatts."""

    OPTIONS: ClassVar[Mapping[str, Any]] = {**VisaDriver.OPTIONS, "generator": "", "span_hz": 0.0}
    levels_only: ClassVar[bool] = True

    def __init__(self, config: DriverConfig) -> None:
        address, _, generator = config.address.partition(AND_GENERATOR)
        super().__init__(replace(config, address=address))
        self.generator: Generator | None = None
        if generator := generator or self.options["generator"]:
            self.generator = Generator(replace(config, name=f"{config.name}'s generator", address=generator))
            self.generator.link.listener = lambda event, data: self.link.listener(f"generator {event}", data)

    def prepare(self, sweep: Sweep) -> tuple[dict[str, Any], float]:
        """Gives the settings that were read back, `if_bandwidth_hz` and `span_hz` among them, and a sweep's time."""
        raise NotImplementedError

    def peak_dbm(self, freq_hz: float) -> float:
        """Of a fresh sweep round that frequency."""
        raise NotImplementedError

    def span_for(self, bandwidth_hz: float) -> float:
        """Wide enough to find the tone, since no two instruments agree on a frequency."""
        return float(self.options["span_hz"] or USUAL_SPAN * bandwidth_hz)

    def connect(self) -> str:
        identity = super().connect()
        return f"{identity} with {self.generator.connect()}" if self.generator else identity

    def resync(self) -> None:
        if self.generator:
            self.generator.resync()
        try:
            super().resync()
        except InstrumentError:
            self.rf_off()  # the scan may end here, with nothing left to ask for that
            raise

    def close(self) -> None:
        if self.generator:
            self.generator.close()
        super().close()

    def configure(self, sweep: Sweep) -> SweepState:
        name, freq_hz = self.config.name, sweep.freq_hz
        if len(sweep.parameters) > 1 or sweep.parameters[0][1] == sweep.parameters[0][2]:
            raise self.fault('measures only the level that it receives; set [sweep] parameters = ["S21"]')
        if sweep.power_dbm is not None and not self.generator:
            raise self.fault("has no source; remove [sweep] power, or give it a generator")
        if not 0 <= self.options["span_hz"] < freq_hz[0]:
            raise self.fault("takes a span_hz from 0 to below the lowest frequency")
        settings, sweep_s = self.prepare(sweep)
        if len(freq_hz) > 1 and not self.generator and np.diff(freq_hz).min() < settings["span_hz"]:
            raise self.fault(
                f"seeks each tone over {settings['span_hz']:g} Hz, which would take in the next; "
                "narrow its span_hz or [sweep] if_bandwidth"
            )
        power_dbm = self.generator.prepare(sweep.power_dbm, freq_hz[0], freq_hz[-1]) if self.generator else None
        settings |= {"levels_only": True, "power_dbm": power_dbm, "averages": sweep.averages}
        warnings = check_settings(name, sweep, settings)
        if not self.generator:
            warnings.append(f"{name} has no generator, so your own source must send at every frequency, and stays on")
        self._sweep = sweep
        return SweepState(
            freq_hz=freq_hz,
            duration_s=len(freq_hz) * (sweep.averages * sweep_s + TUNING_S),
            is_timed=False,
            settings=settings,
            warnings=tuple(warnings),
        )

    def measure(self) -> NDArray[np.complex128]:
        return np.sqrt([[self._power_mw(freq_hz) for freq_hz in self._sweep.freq_hz]]).astype(complex)

    @property
    def can_switch_off(self) -> bool:
        return self.generator is not None

    def rf_off(self) -> None:
        if self.generator:
            self.generator.rf_off()

    def _power_mw(self, freq_hz: float) -> float:
        if self.generator:
            self.generator.tune(freq_hz)
        levels_dbm = np.array([self.peak_dbm(freq_hz) for _ in range(self._sweep.averages)])
        if self.generator:
            self.generator.confirm(freq_hz)
        return float(np.mean(10 ** (levels_dbm / 10)))
