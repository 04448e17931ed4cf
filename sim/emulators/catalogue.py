"""Which emulator stands in for which driver, and how it is reached."""

import os

from drivers.errors import InstrumentError
from drivers.levels.generator import AND_GENERATOR

from .analyser_models import CmtEmulator, EnaEmulator, PnaEmulator, ZnbEmulator
from .arms import DobotEmulator, Meca500Emulator, MyCobotEmulator
from .device import Bay, Device
from .emcenter import EmCenterEmulator
from .esp import EspEmulator
from .fieldfox import FieldFoxEmulator
from .grbl import GrblEmulator, GrblHalEmulator
from .hp8753 import Hp8753Emulator
from .librevna import LibreVnaEmulator
from .marlin import MarlinEmulator
from .nanovna import NanoVnaEmulator
from .nanovna_v2 import NanoVnaV2Emulator
from .rotators import Gs232Emulator, RotctldEmulator
from .server import Server
from .spectrum import SpectrumEmulator
from .states import PortsEmulator, ScpiCommandsEmulator, SerialCommandsEmulator
from .switch import SwitchEmulator
from .tcp import TcpServer
from .tinysa import TinySaEmulator
from .tone import GeneratorEmulator, ToneListener

EMULATORS: dict[str, tuple[type[Device], str]] = {
    "pna": (PnaEmulator, "visa"),
    "ena": (EnaEmulator, "visa"),
    "cmt": (CmtEmulator, "visa"),
    "znb": (ZnbEmulator, "visa"),
    "zna": (ZnbEmulator, "visa"),
    "fieldfox": (FieldFoxEmulator, "visa"),
    "hp8753": (Hp8753Emulator, "visa"),
    "hp8720": (Hp8753Emulator, "visa"),
    "scpi-spectrum": (SpectrumEmulator, "visa"),
    "emcenter": (EmCenterEmulator, "visa"),
    "scpi-switch": (SwitchEmulator, "visa"),
    "scpi-command": (ScpiCommandsEmulator, "visa"),
    "serial-command": (SerialCommandsEmulator, "serial"),
    "nanovna": (NanoVnaEmulator, "serial"),
    "nanovna-v2": (NanoVnaV2Emulator, "serial"),
    "tinysa": (TinySaEmulator, "serial"),
    "marlin": (MarlinEmulator, "serial"),
    "grbl": (GrblEmulator, "serial"),
    "grblhal": (GrblHalEmulator, "serial"),
    "esp300": (EspEmulator, "serial"),
    "esp301": (EspEmulator, "serial"),
    "gs232": (Gs232Emulator, "serial"),
    "mycobot280": (MyCobotEmulator, "serial"),
    "dobot-magician": (DobotEmulator, "serial"),
    "librevna": (LibreVnaEmulator, "tcp"),
    "rotctld": (RotctldEmulator, "tcp"),
    "meca500": (Meca500Emulator, "tcp"),
}


def serve(driver: str, bay: Bay, late_s: float, seed: int = 0) -> Server:
    """A running server, whose `address` is in the form that the driver takes."""
    kind, link = EMULATORS[driver]
    if kind is SwitchEmulator and bay.states:  # it then picks the antenna's port, and not a probe
        kind = PortsEmulator
    if link == "serial" and os.name != "posix":
        raise InstrumentError(f"emulating {driver} needs pseudo-terminals, which Windows lacks; use --sim")
    server = _started(device := kind(bay), link, late_s, seed)
    if isinstance(device, ToneListener) and bay.options.get("generator"):
        device.generator = GeneratorEmulator(bay)
        server.companion = _started(device.generator, "visa", late_s, seed)
        server.address += AND_GENERATOR + server.companion.address  # which outranks the real one in the options
    return server


def _started(device: Device, link: str, late_s: float, seed: int) -> Server:
    server: Server
    if link == "serial":
        from .terminal import TerminalServer

        server = TerminalServer(device, late_s, seed)
    else:
        server = TcpServer(device, late_s, seed)
        if link == "visa":
            server.address = f"TCPIP::127.0.0.1::{server.port}::SOCKET"
    server.start()
    return server
