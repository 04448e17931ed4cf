"""What a receiver without phase hears: one tone, from an emulated signal generator or from the lab's own source."""

import numpy as np

from ..dipoles import Array
from .device import Bay, Device
from .scpi import ScpiDevice, boolean, choice, quantity

FLOOR_MW = 1e-17


class GeneratorEmulator(ScpiDevice):
    """It clamps without a word, and starts as a lab might have left it: sweeping, with its output off."""

    IDENTITY = "Agilent Technologies, E8257D, EMULATED, C.06.27"
    OPTIONAL_ROOT = "SOUR"

    def __init__(self, bay: Bay) -> None:
        super().__init__(bay)
        self.frequency, self.power, self.rf_on, self.mode = 1e9, 0.0, False, "LIST"
        self.setting("SOUR:FREQ", "frequency", lambda text: float(np.clip(quantity(text), 25e4, 20e9)))
        self.setting("SOUR:POW", "power", lambda text: float(np.clip(quantity(text), -135, 16)))
        self.setting("SOUR:FREQ:MODE", "mode", lambda word: choice(word, "CW", "FIX", "LIST", "SWE"))
        self.setting("OUTP", "rf_on", boolean)


class ToneListener(Device):
    """Without a generator, a source of 0 dBm is taken to send at the middle of each sweep."""

    generator: GeneratorEmulator | None = None
    source_error_hz = 0.0  # no two instruments agree on a frequency

    def levels_dbm(self, freq_hz: Array, bandwidth_hz: float, began: float, duration: float) -> Array:
        tone_hz, sent_mw = float(freq_hz[len(freq_hz) // 2]), 1.0
        if source := self.generator:
            tone_hz, sent_mw = source.frequency, 10 ** (source.power / 10) * source.rf_on
            sent_mw *= source.mode in ("CW", "FIX")
        received_mw = sent_mw * abs(self.world.transmission(np.array([tone_hz]), began, duration)[0]) ** 2
        passed = 0.5 ** np.minimum((2 * (freq_hz - tone_hz - self.source_error_hz) / bandwidth_hz) ** 2, 200)
        return 10 * np.log10(received_mw * passed + FLOOR_MW)
