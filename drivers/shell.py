"""The text shell that the NanoVNA and the tinySA have in common: an echo, the reply, and a prompt."""

from .driver import Driver
from .links.link import Link
from .links.serial_link import SerialLink

PROMPT = b"ch> "


class ShellDriver(Driver):
    def make_link(self) -> Link:
        return SerialLink(self.config.name, self.config.address, self.config.timeout_s, baud=115200)

    def resync(self) -> None:
        if not self.link.is_open:
            self.link.open()
        self.identify()

    def version(self) -> str:
        """Also clears the line."""
        self.link.fence(b"\rversion\r", b"version\r\n")
        return self.link.agreed(lambda: " ".join(self.command("version")).strip())

    def command(self, command: str, timeout_s: float | None = None) -> list[str]:
        self.link.write(command.encode() + b"\r")
        lines = self.link.read_until(PROMPT, timeout_s).decode("ascii", errors="replace").splitlines()
        if lines[:1] != [command]:
            raise self.link.garbled(lines[:1])
        return lines[1:]

    def set(self, command: str) -> None:
        if reply := self.command(command):
            if not reply[0].isascii():
                raise self.link.garbled(reply[0])
            raise self.fault(f"refused {command!r} with {reply[0]!r}; check its options and its firmware")
