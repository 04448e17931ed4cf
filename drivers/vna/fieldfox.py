"""A Keysight FieldFox, in its network analyser mode."""

from ..sweep import Sweep, SweepState, check_two_ports
from .dialects import FIELDFOX
from .scpi import ScpiAnalyser

CHANGING_MODE_S = 30


class FieldFox(ScpiAnalyser):
    can_switch_off = False
    dialect = FIELDFOX

    def configure(self, sweep: Sweep) -> SweepState:
        check_two_ports(self.config.name, sweep)
        if not self._is_in_network_mode():
            self.complete('INST "NA"', CHANGING_MODE_S)
            self.check_errors("choosing its NA mode")
        return super().configure(sweep)

    def rf_off(self) -> None:
        """No switch for its source is known; this only holds its sweep."""
        if self._is_in_network_mode():
            self.set_confirmed("INIT:CONT 0")

    def _is_in_network_mode(self) -> bool:
        return self.link.agreed(lambda: self.query("INST?")).strip('"') == "NA"

    def _source_on(self) -> None:
        """It is on whenever it sweeps."""

    def _set_averages(self, averages: int) -> None:
        self.set(f"SENS:AVER:COUN {averages}")
        if averages > 1:
            self.set("SENS:AVER:MODE SWE")

    def _read_averages(self) -> int:
        return int(self.query_number("SENS:AVER:COUN?"))

    def _read_power(self) -> float | None:
        """Set to High or Low, it is not levelled, and the figure that it gives does not apply."""
        is_levelled = self.link.agreed(lambda: self.query("SOUR:POW:ALC?")).startswith("MAN")
        return super()._read_power() if is_levelled else None
