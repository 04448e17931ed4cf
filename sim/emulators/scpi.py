"""The grammar of SCPI: compound messages, short and long forms, suffixes, and the error queue."""

import re
from collections.abc import Callable
from typing import Any

from .device import Bay, Device

Handler = Callable[[list[str], int], bytes | str | None]  # of the arguments, and the last numeric suffix
_NOT_FOUR_LETTERS = {"SEGMENT": "SEGM", "GROUPS": "GRO", "SWEEP": "SWE", "CLEAR": "CLE", "SDATA": "SDAT"}


class ScpiError(Exception):
    pass


def short_form(word: str) -> str:
    """The first four letters, or three if the fourth is a vowel."""
    word = word.upper()
    return _NOT_FOUR_LETTERS.get(word) or (word if len(word) <= 4 else word[:3] if word[3] in "AEIOU" else word[:4])


def boolean(word: str) -> bool:
    if word.upper() not in ("ON", "OFF", "1", "0"):
        raise ScpiError('-224,"Illegal parameter value"')
    return word.upper() in ("ON", "1")


def quantity(text: str) -> float:
    """In hertz or dBm, which it may say."""
    return float(re.sub(r"(?i)\s*(HZ|DBM)$", "", text))


def choice(word: str, *choices: str) -> str:
    if short_form(word) not in choices:
        raise ScpiError('-224,"Illegal parameter value"')
    return short_form(word)


def _split(text: str, separator: str) -> list[str]:
    return [part.strip() for part in re.findall(rf"""(?:'[^']*'|"[^"]*"|[^{separator}])+""", text)]


class ScpiDevice(Device):
    IDENTITY = ""
    OPTIONAL_ROOT = ""  # a first node that may be left out
    COMPLETE = "+1"

    def __init__(self, bay: Bay) -> None:
        super().__init__(bay)
        self.errors: list[str] = []
        self.commands: dict[str, Handler] = {
            "*IDN?": lambda *_: self.IDENTITY,
            "*CLS": lambda *_: self.errors.clear(),
            "*WAI": lambda *_: self.finish(),
            "*OPC?": self._operation_complete,
            "SYST:ERR?": lambda *_: self.errors.pop(0) if self.errors else '+0,"No error"',
        }

    def setting(self, header: str, attribute: str, parse: Callable[[str], Any]) -> None:
        def show(*_: object) -> str:
            value = getattr(self, attribute)
            return value if isinstance(value, str) else f"{value:+.11E}" if isinstance(value, float) else f"{value:d}"

        self.commands[header] = lambda arguments, _: setattr(self, attribute, parse(arguments[0]))
        self.commands[f"{header}?"] = show

    def finish(self) -> None:
        """Wait for whatever *OPC? waits for."""

    def handle(self, request: bytes) -> bytes:
        replies, path = [], ""
        for command in _split(request.decode("ascii", errors="replace"), ";"):
            header, _, arguments = command.partition(" ")
            if not header.startswith("*"):
                header = header[1:] if header.startswith(":") else path + header
                path = header[: header.rfind(":") + 1]
            nodes = [re.fullmatch(r"(.*?)(\d*)", node, re.DOTALL) for node in header.removesuffix("?").split(":")]
            key = ":".join(short_form(node[1]) for node in nodes if node) + "?" * header.endswith("?")
            key = key if key in self.commands else f"{self.OPTIONAL_ROOT}:{key}"
            suffix = next((int(node[2][:9]) for node in reversed(nodes) if node and node[2]), 1)
            try:
                if key not in self.commands:
                    raise ScpiError('-113,"Undefined header"')
                reply = self.commands[key]([a.strip("'\"") for a in _split(arguments, ",")], suffix)
            except (ScpiError, ValueError, IndexError, OverflowError) as error:
                # A rejected query gets no reply, only a time-out.
                self.errors.append(str(error) if isinstance(error, ScpiError) else '-220,"Parameter error"')
                self.rejected.append(request)
                break
            if reply is not None:
                replies.append(reply.encode() if isinstance(reply, str) else reply)
        return b";".join(replies) + b"\n" if replies else b""

    def _operation_complete(self, *_: object) -> str:
        self.finish()
        return self.COMPLETE
