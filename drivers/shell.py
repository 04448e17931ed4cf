"""The text shell that the NanoVNA and the tinySA have in common: an echo, the reply, and a prompt."""

from .usb_serial import UsbSerialDriver

PROMPT = b"ch> "


class ShellDriver(UsbSerialDriver):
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
