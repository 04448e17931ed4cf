"""The instruments of one scan, whatever stands behind them."""

from dataclasses import dataclass

from drivers.clock import Clock
from drivers.protocols import Instrument, Motion, Receiver, Switch


@dataclass(frozen=True, kw_only=True)
class Bench:
    mode: str  # recorded in the run; the engine never looks at it
    receiver: Receiver
    motion: Motion
    switch: Switch | None
    clock: Clock

    @property
    def instruments(self) -> dict[str, Instrument]:
        return {"analyser": self.receiver, "motion": self.motion} | ({"switch": self.switch} if self.switch else {})
