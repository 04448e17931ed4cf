"""A SCPI signal generator, as the source for a receiver that has none."""

from ..scpi import ScpiDriver
from ..sweep import check_tuned

AND_GENERATOR = "|"  # between a receiver's address and its generator's, where one address must hold both


class Generator(ScpiDriver):
    def prepare(self, power_dbm: float | None, lowest_hz: float, highest_hz: float) -> float:
        """Switches it on, and gives its power. They clamp what they cannot do, often without a word."""
        self.set_confirmed("FREQ:MODE CW", "FIX")
        if power_dbm is not None:
            self.complete(f"POW {power_dbm:.15g} DBM")
        for freq_hz in (highest_hz, lowest_hz):
            self.tune(freq_hz)
            check_tuned(self.config.name, freq_hz, self.query_number("FREQ?"))
        self._power_dbm = self.query_number("POW?")
        if power_dbm is not None and abs(self._power_dbm - power_dbm) > 0.05:
            raise self.fault(f"set {self._power_dbm:g} dBm instead of {power_dbm:g}; keep [sweep] within its range")
        self.set_confirmed("OUTP 1", "ON")  # only now that the power is known to be right
        return self._power_dbm

    def tune(self, freq_hz: float) -> None:
        self.complete(f"FREQ {freq_hz:.15g}")

    def confirm(self, freq_hz: float) -> None:
        """That it still sends what it was asked to: the receiver alone could not tell its silence from a null."""
        found, power_dbm = (self.link.number(self.query(query)) for query in ("FREQ?", "POW?"))
        if abs(found - freq_hz) > 1 or power_dbm != self._power_dbm or self.query("OUTP?") not in ("1", "ON"):
            raise self.link.error("no longer has the settings that it was given")
        self.check_errors("a sweep")

    def rf_off(self) -> None:
        self.set_confirmed("OUTP 0", "OFF")
