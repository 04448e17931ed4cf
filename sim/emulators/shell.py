"""The text shell that the NanoVNA and the tinySA have in common: an echo, the reply, and a prompt."""

from .device import Device

LONGEST_LINE = 47


class ShellDevice(Device):
    END = b"\r"

    def run(self, command: str, *arguments: str) -> list[str] | bytes:
        """Lines, or binary data. Raises ValueError for what it does not know."""
        raise NotImplementedError

    def handle(self, request: bytes) -> bytes:
        line = request.decode("ascii", errors="replace").strip("\n")[:LONGEST_LINE]
        try:
            reply = self.run(*line.split()) if line.strip() else []
        except (ValueError, IndexError):
            self.rejected.append(request)
            reply = [f"{line.split()[0]}?"]
        return _lines([line]) + (reply if isinstance(reply, bytes) else _lines(reply)) + b"ch> "


def _lines(lines: list[str]) -> bytes:
    return "".join(f"{line}\r\n" for line in lines).encode(errors="replace")
