"""A device on a loopback port. A new client displaces the one before."""

import select
import socket
from contextlib import suppress

from .device import Device
from .server import TICK_S, Server


class TcpServer(Server):
    def __init__(self, device: Device, late_s: float, seed: int = 0) -> None:
        super().__init__(device, late_s, seed)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._client: socket.socket | None = None
        self.port = self._listener.getsockname()[1]
        self.address = f"127.0.0.1:{self.port}"

    def _receive(self) -> bytes:
        ready = select.select([self._listener, *filter(None, [self._client])], [], [], TICK_S)[0]
        if self._client in ready:  # what the old client sent before it left still counts
            with suppress(OSError):
                if data := self._client.recv(65536):
                    return data
            self._disconnect()
        elif ready:
            self._disconnect()
            self._client = self._listener.accept()[0]
            self._client.settimeout(2)
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._greet()
        return b""

    def _transmit(self, data: bytes) -> None:
        if self._client:
            with suppress(OSError):
                self._client.sendall(data)

    def _disconnect(self) -> None:
        if self._client:
            self._client.close()
        self._client = None

    def _release(self) -> None:
        self._disconnect()
        self._listener.close()
