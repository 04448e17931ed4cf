"""From received power to EIRP and gain."""

from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .errors import DataError
from .quantity import Unit
from .sampling import SPEED_OF_LIGHT
from .wording import band_in_words

Decibels = float | tuple[tuple[float, float], ...]  # one figure, or pairs of a rising frequency and its figure
SAME_LOSS = 0.03  # of the frequency, over which the loss of free space changes by a quarter of a dB
COVERED = 1e-4


@dataclass(frozen=True, kw_only=True)
class Link:
    """EIRP = received + `path_loss` − `probe_gain` + `cable_loss`, and gain = EIRP − `power`, all in dB.

    Without a `path_loss`, it is that of free space over each sample's distance.
    """

    path_loss: Decibels | None = None
    probe_gain: Decibels | None = None
    cable_loss: Decibels | None = None
    power: Decibels | None = None

    def at(self, key: str, freq_hz: float) -> float | None:
        given: Decibels | None = getattr(self, key)
        if not isinstance(given, tuple):
            return given
        hz, db = np.array(given).T
        if not hz[0] * (1 - COVERED) <= freq_hz <= hz[-1] * (1 + COVERED):
            raise DataError(
                f"[link] {key} covers {band_in_words(hz[0], hz[-1])}, and {freq_hz / 1e9:.6g} GHz is "
                "needed; extend it, or pick a frequency with --freq"
            )
        return float(np.interp(freq_hz, hz, db))

    def factor(self, unit: Unit | None, freq_hz: float, distance: Array | None) -> tuple[Array | float, Unit]:
        """What turns amplitudes in `unit`, or received ones, into a pattern; and the unit of that."""
        db: Array | float = 0.0 if unit else self._to_eirp_db(freq_hz, distance)
        if unit == "gain" or (power_dbm := self.at("power", freq_hz)) is None:
            return 10 ** (db / 20), unit or "eirp"
        return 10 ** ((db - power_dbm) / 20), "gain"

    def warnings(self, unit: Unit | None, sweep_hz: Array) -> list[str]:
        if unit:
            given = [key for key in ("path_loss", "probe_gain", "cable_loss") if getattr(self, key) is not None]
            what = "gains" if unit == "gain" else "EIRP"
            return [f"[link] {key} has no effect, since the levels are {what} already" for key in given]
        if self.path_loss and not isinstance(self.path_loss, tuple) and np.ptp(sweep_hz) > SAME_LOSS * sweep_hz.min():
            return ['one [link] path_loss serves the whole band; give one for each frequency, as { "2.4 GHz" = 46 }']
        return []

    def _to_eirp_db(self, freq_hz: float, distance: Array | None) -> Array | float:
        loss, gain, cable = (self.at(key, freq_hz) for key in ("path_loss", "probe_gain", "cable_loss"))
        if loss is not None:
            return loss - (gain or 0) + (cable or 0)
        if gain is None or distance is None:
            raise DataError(
                "received levels become EIRP only with [link] path_loss, or with [link] probe_gain and a distance; "
                f"give {'one of those' if gain is None else '[table] distance'}"
            )
        return 20 * np.log10(4 * np.pi * distance * freq_hz / SPEED_OF_LIGHT) - gain + (cable or 0)
