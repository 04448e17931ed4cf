"""Setting an antenna's beam state or port. A command is sent as it was written, and must be confirmed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from .driver import Driver
from .errors import CommunicationError
from .links.link import Link
from .links.serial_link import SerialLink
from .protocols import Instrument
from .scpi import ScpiDriver, joined

ENDINGS = {"lf": b"\n", "cr": b"\r", "crlf": b"\r\n"}


@dataclass(frozen=True, kw_only=True)
class State:
    """`reply` is what the instrument's query must answer in this state."""

    name: str
    commands: tuple[str, ...] = ()
    port: int | None = None
    reply: str | None = None


def set_state(instrument: Instrument, state: State) -> None:
    """By its `set_state`, or if it is a switch, by its port. Returns once the state has settled."""
    setter: Any = instrument
    setter.set_state(state) if hasattr(setter, "set_state") else setter.select(state.port)


def check_state(instrument: Instrument, state: State) -> None:
    """Raises CommunicationError if the instrument can tell that it is no longer in that state."""
    if check := getattr(instrument, "check_state", None):
        check(state)


class _Commands(Driver):
    def set_state(self, state: State) -> None:
        for command in state.commands:
            self.carry_out(command)
        self.clock.sleep(self.options["settle_s"])
        self._ask_for(state)

    def check_state(self, state: State) -> None:
        self._ask_for(state)

    def _ask_for(self, state: State) -> None:
        if (query := self.options["query"]) and not self._agrees(reply := self.query(query), state.reply or ""):
            raise self.link.error(f"answered {reply[:40]!r} to {query}, and state {state.name!r} has {state.reply!r}")

    def carry_out(self, command: str) -> None:
        raise NotImplementedError

    def query(self, message: str) -> str:
        raise NotImplementedError

    @staticmethod
    def _agrees(reply: str, expected: str) -> bool:
        return reply.removeprefix("+") == expected.strip().removeprefix("+")


class ScpiCommands(ScpiDriver, _Commands):
    OPTIONS: ClassVar[Mapping[str, Any]] = {**ScpiDriver.OPTIONS, "query": "", "settle_s": 0.02}

    def carry_out(self, command: str) -> None:
        try:
            # In one message, so that a command which was lost cannot be confirmed.
            reply = self.query(joined([command, "*OPC?"]))
        except CommunicationError:
            self.check_errors(command)  # some answer nothing after a command that they do not know
            raise
        if not self._agrees(reply.rpartition(";")[2], "1"):
            raise self.link.garbled(reply)
        self.check_errors(command)


class SerialCommands(_Commands):
    """Lines of text, each of which is answered with `acknowledge`, unless that is empty."""

    OPTIONS: ClassVar[Mapping[str, Any]] = {
        "baud": 115200,
        "ending": "lf",
        "acknowledge": "OK",
        "query": "",
        "settle_s": 0.02,
    }

    def make_link(self) -> Link:
        return SerialLink(self.config.name, self.config.address, self.config.timeout_s, baud=self.options["baud"])

    def identify(self) -> str:
        """It has no command for that. Waiting for silence lets a board restart, and a late reply pass."""
        self.link.drain(self.link.timeout_s)
        return "a serial port"

    def check_state(self, state: State) -> None:
        """What it says unasked may be its greeting after a restart, or could pass for the next acknowledgement."""
        super().check_state(state)
        if not self.options["query"] and (unasked := self.link.drain(0.001).strip()) and self.options["acknowledge"]:
            raise self.link.garbled(unasked)

    def carry_out(self, command: str) -> None:
        if not (expected := self.options["acknowledge"]):
            self._send(command)
        elif not self._agrees(reply := self.query(command), expected):
            raise self.link.error(f"answered {reply[:40]!r} to {command[:40]}, and not {expected!r}")

    def query(self, message: str) -> str:
        """Blank lines are passed over, and so is the echo of a terminal."""
        self._send(message)
        for _ in range(3):
            line = self.link.read_until(ENDINGS[self.options["ending"]][-1:]).decode("ascii", "replace").strip()
            if line not in ("", message.strip()):
                break
        return line

    def _send(self, line: str) -> None:
        self.link.write(line.encode("ascii") + ENDINGS[self.options["ending"]])
