"""An RF switch that takes the driver's default commands."""

import re

from .device import Bay
from .scpi import ScpiDevice, ScpiError


class SwitchEmulator(ScpiDevice):
    IDENTITY = "echorange,Emulated switch,0,1.0"

    def __init__(self, bay: Bay) -> None:
        super().__init__(bay)
        self.commands["ROUT:CLOS"] = lambda arguments, _: self.close_port(self._port(arguments))
        self.commands["ROUT:CLOS?"] = lambda arguments, _: self.is_closed(self._port(arguments))

    def close_port(self, port: int) -> None:
        self.world.port = port

    def is_closed(self, port: int) -> str:
        return str(int(self.world.port == port))

    def _port(self, arguments: list[str]) -> int:
        if not (match := re.fullmatch(r"\(@(\d{1,4})\)", arguments[0])):
            raise ScpiError('-222,"Data out of range"')
        return int(match[1])
