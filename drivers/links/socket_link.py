import socket

from .link import Link


class SocketLink(Link):
    """TCP to `host` or `host:port`."""

    def __init__(self, name: str, address: str, timeout_s: float, *, default_port: int) -> None:
        super().__init__(name, address, timeout_s)
        self._default_port = default_port

    def _open(self) -> None:
        host, _, port = self.address.partition(":")
        if port and not port.isdecimal():
            raise ValueError("it must be a host, or host:port")
        if not 0 < int(port or self._default_port) < 2**16:
            raise ValueError("there is no such port")
        self._socket = socket.create_connection((host, int(port or self._default_port)), self.timeout_s)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _close(self) -> None:
        self._socket.close()

    def _send(self, data: bytes) -> None:
        self._socket.settimeout(self.timeout_s)
        self._socket.sendall(data)

    def _receive(self, wanted: int | None, timeout_s: float) -> bytes:
        self._socket.settimeout(timeout_s)
        try:
            data = self._socket.recv(65536)
        except TimeoutError:
            return b""
        if not data:
            raise ConnectionResetError("closed by the other end")
        return data
