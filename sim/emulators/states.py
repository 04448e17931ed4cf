"""Instruments that set the antenna's state. They know the commands and ports that the scan lists."""

from typing import ClassVar

from drivers.states import ENDINGS

from .device import Bay, Device
from .scpi import ScpiDevice
from .switch import SwitchEmulator


class _Stateful(Device):
    """With "reset", it falls back to the first state once it has confirmed the next, as after a power cut."""

    FAULTS: ClassVar[tuple[str, ...]] = ("reset",)

    def __init__(self, bay: Bay) -> None:
        super().__init__(bay)
        self.states, self._heard = bay.states, tuple[str, ...]()

    def obeys(self, command: str) -> bool:
        """A state of several commands is reached with the last of them."""
        if not any(command in state.commands for state in self.states):
            return False
        self._heard = (*self._heard, command)[-max(len(state.commands) for state in self.states) :]
        reached = [state for state in self.states if self._heard[-len(state.commands) :] == state.commands]
        if reached:
            self.world.state = self.states.index(max(reached, key=lambda state: len(state.commands)))
        return True

    def restarts(self) -> bool:
        if is_due := self.world.state > 0 and self.strikes("reset"):
            self.world.state = 0
        return is_due

    def told(self, reply: str) -> str:
        self.restarts()
        return reply


class ScpiCommandsEmulator(_Stateful, ScpiDevice):
    IDENTITY = "echorange,Emulated beamformer,0,1.0"

    def handle(self, request: bytes) -> bytes:
        text = request.decode("ascii", errors="replace")
        if text == self.options.get("query"):
            return f"{self.told(self.states[self.world.state].reply or '')}\n".encode()
        return super().handle(b"*OPC?" if self.obeys(text.removesuffix(";*OPC?")) else request)


class SerialCommandsEmulator(_Stateful):
    def next_request(self, buffer: bytearray) -> bytes | None:
        buffer[:] = buffer.replace(self._ending, self.END)
        return super().next_request(buffer)

    def handle(self, request: bytes) -> bytes:
        text = request.decode("ascii", errors="replace")
        if text == self.options.get("query"):
            reply = self.told(self.states[self.world.state].reply or "")
        else:
            reply = self.options.get("acknowledge", "OK") if self.obeys(text) else "ERROR"
            if not self.options.get("query") and self.restarts():
                reply += self._ending.decode() + "ready"
        return reply.encode() + self._ending if reply else b""

    @property
    def _ending(self) -> bytes:
        return ENDINGS[self.options.get("ending", "lf")]


class PortsEmulator(_Stateful, SwitchEmulator):
    """The switch between the source and the antenna's ports."""

    def close_port(self, port: int) -> None:
        self.world.state = [state.port for state in self.states].index(port)

    def is_closed(self, port: int) -> str:
        return self.told(str(int(self.states[self.world.state].port == port)))
