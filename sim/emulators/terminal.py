"""A device on a pseudo-terminal, reached through a link that survives being unplugged. POSIX only."""

import os
import select
import tempfile
import time
import tty
from contextlib import suppress
from pathlib import Path

from .device import Device
from .server import TICK_S, Server

UNPLUGGED_S = 0.15
BOOT_S = 0.03


class TerminalServer(Server):
    def __init__(self, device: Device, late_s: float, seed: int = 0) -> None:
        super().__init__(device, late_s, seed)
        self._folder = tempfile.TemporaryDirectory(prefix="echorange-")
        self._link = Path(self._folder.name) / "tty"
        self.address = str(self._link)
        self._plug()

    def _plug(self) -> None:
        self._master, slave = os.openpty()
        tty.setraw(slave)
        self._link.symlink_to(os.ttyname(slave))
        os.close(slave)  # so that reading fails for as long as no client has it open
        os.set_blocking(self._master, False)
        self._has_client = False

    def _receive(self) -> bytes:
        data = b""
        try:
            if select.select([self._master], [], [], TICK_S if self._has_client else 0)[0]:
                data = os.read(self._master, 65536)
        except BlockingIOError:
            pass
        except OSError:
            self._has_client = False
            time.sleep(TICK_S / 2)
            return b""
        if not self._has_client:
            self._has_client = True
            time.sleep(BOOT_S)  # the client flushes its input just after opening
            self._greet()
        return data

    def _transmit(self, data: bytes) -> None:
        with suppress(OSError):
            while data and self._has_client and select.select([], [self._master], [], 1)[1]:
                data = data[os.write(self._master, data) :]

    def _disconnect(self) -> None:
        self._link.unlink()
        os.close(self._master)
        time.sleep(UNPLUGGED_S)
        self._plug()

    def _release(self) -> None:
        os.close(self._master)
        self._folder.cleanup()
