import socket
from contextlib import suppress
from typing import Any

from .link import Link


class VisaLink(Link):
    """Any VISA resource that speaks in lines. It opens the one address and never searches for others.

    Args:
        name: the instrument's, for messages.
        address: the resource, as "GPIB0::16::INSTR".
        timeout_s: for a whole read, in seconds.
        library: "@py" for pyvisa-py, or "" for the vendor's VISA.

    >>> er.VisaLink("analyser", "GPIB0::16::INSTR", 3.0).is_open
    False
    """

    # pyvisa-py reports some failures as a bare Exception.
    _failures = (Exception,)
    _waits_in_slices = False  # a read that times out loses what it had
    _resource: Any

    def __init__(self, name: str, address: str, timeout_s: float, *, library: str = "@py") -> None:
        super().__init__(name, address, timeout_s)
        self._library = library

    def _open(self) -> None:
        import pyvisa

        self._timed_out = pyvisa.constants.StatusCode.error_timeout
        manager = pyvisa.ResourceManager(self._library)
        opener: Any = manager.open_resource
        self._resource = opener(self.address, open_timeout=int(1000 * self.timeout_s))
        self._resource.read_termination = "\n"
        if not self.address.upper().endswith("SOCKET"):
            self._resource.clear()  # unlike a raw socket, these keep old replies across connections
        elif self._library == "@py":
            raw = manager.visalib.sessions[self._resource.session].interface  # type: ignore[attr-defined]
            raw.getpeername()  # pyvisa-py takes a refused connection for an open one
            with suppress(OSError):
                raw.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _close(self) -> None:
        self._resource.close()

    def _send(self, data: bytes) -> None:
        self._resource.timeout = 1000 * self.timeout_s
        self._resource.write_raw(data)

    def _receive(self, wanted: int | None, timeout_s: float) -> bytes:
        self._resource.timeout = max(1.0, 1000 * timeout_s)
        try:
            # A line feed inside a binary block would end an ordinary read, so blocks go by length.
            return self._resource.read_bytes(wanted) if wanted else self._resource.read_raw()
        except Exception as error:
            if getattr(error, "error_code", None) == self._timed_out:
                return b""
            raise
