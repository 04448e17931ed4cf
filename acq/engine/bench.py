"""The instruments of one scan, whatever stands behind them."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, field

from drivers.clock import Clock
from drivers.errors import InstrumentError
from drivers.positioners.group import AxisGroup
from drivers.protocols import Instrument, Receiver, Switch
from sim.emulators.server import Server
from sim.instruments import SimReceiver
from sim.world import World

from .noted import sole_use
from .recovery import Retrier


@dataclass(frozen=True, kw_only=True)
class Bench:
    mode: str  # "real", "emulate" or "sim"
    receiver: Receiver
    motion: AxisGroup
    switch: Switch | None
    clock: Clock
    states: Instrument | None = None  # sets those of the antenna
    emulators: Mapping[str, Server] = field(default_factory=dict)
    addresses: tuple[str, ...] = ()  # of real instruments
    to_close: ExitStack = field(default_factory=ExitStack)  # after the instruments

    @property
    def instruments(self) -> dict[str, Instrument]:
        return {
            "analyser": self.receiver,
            **self.motion.controllers,
            **({"switch": self.switch} if self.switch else {}),
            **({"states": self.states} if self.states else {}),
        }

    @property
    def world(self) -> World | None:
        """The simulated range that the analyser reads, unless it is a real one."""
        if "analyser" in self.emulators:
            return self.emulators["analyser"].device.world
        return self.receiver.world if isinstance(self.receiver, SimReceiver) else None

    @property
    def rf_at_rest(self) -> str:
        """In words, after `rf_off`."""
        is_off = getattr(self.receiver, "can_switch_off", True)
        return "the RF is off" if is_off else "the source stays on, as this receiver cannot switch it off"

    def connect(self, retries: int) -> tuple[dict[str, str], list[str]]:
        """All at once, so that every problem is known in one go. Gives identities and problems."""
        try:
            for address in self.addresses:  # first, since opening a port can restart a controller in mid-move
                self.to_close.enter_context(sole_use(address))
        except InstrumentError as error:
            return {}, [str(error)]

        def connect_one(instrument: Instrument) -> str | InstrumentError:
            try:
                return Retrier(min(retries, 2)).attempt(instrument.connect, instrument.close)
            except InstrumentError as error:
                return error

        with ThreadPoolExecutor() as pool:
            answers = dict(zip(self.instruments, pool.map(connect_one, self.instruments.values()), strict=True))
        identities = {name: answer for name, answer in answers.items() if isinstance(answer, str)}
        return identities, [str(answer) for name, answer in answers.items() if name not in identities]

    def close(self) -> None:
        for instrument in self.instruments.values():
            instrument.close()
        for emulator in self.emulators.values():
            emulator.close()
        self.to_close.close()
