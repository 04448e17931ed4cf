import sys
import time
from contextlib import suppress

import serial

from .link import Link

POLL_S = 0.02


class SerialLink(Link):
    """A serial port, 8N1, held exclusively from `open` to `close`.

    Args:
        name: the instrument's, for messages.
        address: the port, as "COM3" or "/dev/ttyUSB0".
        timeout_s: for a whole read, in seconds.
        baud: bits per second.
        rts_cts: use the hardware handshake.
        rts, dtr: the levels of those lines.

    >>> er.SerialLink("table", "COM3", 3.0, baud=115200).is_open
    False
    """

    def __init__(
        self,
        name: str,
        address: str,
        timeout_s: float,
        *,
        baud: int,
        rts_cts: bool = False,
        rts: bool = True,
        dtr: bool = True,
    ) -> None:
        super().__init__(name, address, timeout_s)
        self._baud, self._rts_cts, self._rts, self._dtr = baud, rts_cts, rts, dtr

    def _open(self) -> None:
        # The time-out stays fixed: changing it reprograms the port, which upsets some USB adapters.
        self._port = serial.Serial(
            baudrate=self._baud, rtscts=self._rts_cts, timeout=POLL_S, write_timeout=self.timeout_s, exclusive=True
        )
        self._port.port, self._port.rts, self._port.dtr = self.address, self._rts, self._dtr
        self._port.open()
        if sys.platform != "win32":
            import termios

            # DTR would drop on closing, and its next rise restarts an Arduino, which forgets where it is.
            with suppress(termios.error):
                modes = termios.tcgetattr(self._port)
                modes[2] &= ~termios.HUPCL
                termios.tcsetattr(self._port, termios.TCSANOW, modes)

    def _close(self) -> None:
        self._port.close()

    def _send(self, data: bytes) -> None:
        self._port.write(data)

    def _receive(self, wanted: int | None, timeout_s: float) -> bytes:
        deadline = time.monotonic() + timeout_s
        while not (data := self._port.read(self._port.in_waiting or 1)) and time.monotonic() < deadline:
            pass
        return data
