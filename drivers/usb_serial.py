"""An instrument that is its own USB serial port, so that no baud rate matters."""

from .driver import Driver
from .links.link import Link
from .links.serial_link import SerialLink


class UsbSerialDriver(Driver):
    """Its `identify` must clear the line."""

    def make_link(self) -> Link:
        return SerialLink(self.config.name, self.config.address, self.config.timeout_s, baud=115200)

    def resync(self) -> None:
        if not self.link.is_open:
            self.link.open()
        self.identify()
