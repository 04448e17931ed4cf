"""Which emulator stands in for which driver, and how it is reached."""

import os

from drivers.errors import InstrumentError

from .analyser_models import CmtEmulator, EnaEmulator, PnaEmulator, ZnbEmulator
from .arms import DobotEmulator, Meca500Emulator, MyCobotEmulator
from .device import Bay, Device
from .esp import EspEmulator
from .grbl import GrblEmulator, GrblHalEmulator
from .nanovna import NanoVnaEmulator
from .rotators import Gs232Emulator, RotctldEmulator
from .server import Server
from .switch import SwitchEmulator
from .tcp import TcpServer

EMULATORS: dict[str, tuple[type[Device], str]] = {
    "pna": (PnaEmulator, "visa"),
    "ena": (EnaEmulator, "visa"),
    "cmt": (CmtEmulator, "visa"),
    "znb": (ZnbEmulator, "visa"),
    "zna": (ZnbEmulator, "visa"),
    "scpi-switch": (SwitchEmulator, "visa"),
    "nanovna": (NanoVnaEmulator, "serial"),
    "grbl": (GrblEmulator, "serial"),
    "grblhal": (GrblHalEmulator, "serial"),
    "esp300": (EspEmulator, "serial"),
    "esp301": (EspEmulator, "serial"),
    "gs232": (Gs232Emulator, "serial"),
    "mycobot280": (MyCobotEmulator, "serial"),
    "dobot-magician": (DobotEmulator, "serial"),
    "rotctld": (RotctldEmulator, "tcp"),
    "meca500": (Meca500Emulator, "tcp"),
}


def serve(driver: str, bay: Bay, late_s: float, seed: int = 0) -> Server:
    """A running server, whose `address` is in the form that the driver takes."""
    device, link = EMULATORS[driver]
    server: Server
    if link == "serial":
        if os.name != "posix":
            raise InstrumentError(f"emulating {driver} needs pseudo-terminals, which Windows lacks; use --sim")
        from .terminal import TerminalServer

        server = TerminalServer(device(bay), late_s, seed)
    else:
        server = TcpServer(device(bay), late_s, seed)
        if link == "visa":
            server.address = f"TCPIP::127.0.0.1::{server.port}::SOCKET"
    server.start()
    return server
