import socket

from .link import Link


class SocketLink(Link):
    """A TCP connection.

    Args:
        name: the instrument's, for messages.
        address: `host` or `host:port`.
        timeout_s: for a whole read, in seconds.
        default_port: for an address without one.

    >>> import socket
    >>> with socket.create_server(("127.0.0.1", 0)) as server:
    ...     link = er.SocketLink("table", "127.0.0.1", 3.0, default_port=server.getsockname()[1])
    ...     link.open()
    ...     with server.accept()[0] as table:
    ...         table.sendall(b"12.5\\n")
    ...         link.number(link.read_line())
    12.5
    >>> link.close()
    """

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
