"""SCPI over VISA."""

import re
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .driver import Driver
from .links.link import Link
from .links.visa_link import VisaLink

MOST_ERRORS = 20


def joined(commands: list[str]) -> str:
    """One message, with each command starting again from the root."""
    return ";".join(c if i == 0 or c.startswith("*") else f":{c}" for i, c in enumerate(commands))


class VisaDriver(Driver):
    """Speaks in lines, and has a queue of errors, whether or not in SCPI."""

    OPTIONS: ClassVar[Mapping[str, Any]] = {"visa_library": "@py"}

    def make_link(self) -> Link:
        return VisaLink(
            self.config.name, self.config.address, self.config.timeout_s, library=self.options["visa_library"]
        )

    def write(self, message: str) -> None:
        self.link.write(message.encode("ascii") + b"\n")

    def query(self, message: str, timeout_s: float | None = None) -> str:
        self.write(message)
        return self.link.read_line(timeout_s)

    def query_number(self, message: str) -> float:
        return self.link.number(self.link.agreed(lambda: self.query(message)))

    def read_errors(self, query: str, before: str = "") -> list[str]:
        """Empties the queue. The first time, `before` is sent in the same message."""
        errors: list[str] = []
        while len(errors) < MOST_ERRORS:
            reply = self.query(query if errors else before + query)
            if not (match := re.fullmatch(r'([+-]?\d+)\s*,\s*"?[ -~]*', reply)):
                raise self.link.garbled(reply)
            if int(match[1]) == 0:
                break
            errors.append(reply)
        return errors

    def refuse(self, errors: list[str], after: str) -> None:
        if errors and all(error.startswith("-4") for error in errors):  # an interrupted query
            raise self.link.error(f"reports {errors[0]}")
        if errors:
            raise self.fault(
                f"reports {'; '.join(errors)} after {after[:60]}; check its settings and the driver's name"
            )


class ScpiDriver(VisaDriver):
    def identify(self) -> str:
        identity = self.link.agreed(lambda: self.query("*CLS;*IDN?"))
        if identity.count(",") != 3:
            raise self.link.garbled(identity)
        return identity

    def set(self, command: str) -> None:
        self.write(command)
        self.check_errors(command)

    def set_confirmed(self, command: str, synonym: str = "") -> None:
        """For a setting whose loss nothing else would show. The answer may be a longer form, or the `synonym`."""
        self.set(command)
        header, _, value = command.partition(" ")
        if not (reply := self.query(f"{header}?")).upper().lstrip('+"').startswith((value, synonym or value)):
            raise self.link.error(f"answers {reply[:40]!r} to {header}? after {command}")

    def complete(self, command: str, timeout_s: float | None = None) -> None:
        """Returns once it has been carried out."""
        if (reply := self.query(f"{command};*OPC?", timeout_s)).lstrip("+") != "1":
            raise self.link.garbled(reply)

    def check_errors(self, after: str) -> None:
        self.refuse(self.read_errors("SYST:ERR?"), after)

    def read_block(self, end: bytes, count: int | None = None) -> NDArray[np.float64]:
        """A block of little-endian doubles and the separator after it. `count` is how many there must be."""
        head = self.link.read(2)
        size = self.link.read(int(head[1:])) if re.fullmatch(rb"#[1-9]", head) else b""
        if not size.isdigit() or int(size) % 8 or not 0 < int(size) < 2**24 or count not in (None, int(size) // 8):
            raise self.link.garbled(head + size)
        data = self.link.read(int(size) + 1, self.link.timeout_s + int(size) / 2e4)
        if data[-1:] != end:
            raise self.link.error("sent a block of the wrong length")
        return np.frombuffer(data[:-1], "<f8")
