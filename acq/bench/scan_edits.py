"""Setting numbers of one axis in the user's scan file, and leaving every other byte as it is."""

import codecs
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from drivers.troubles import trouble

from ..errors import InputError
from ..formats.text import decode, read_bytes, replacing
from ..scanfile.document import Document

_MARKED = ((codecs.BOM_UTF16_LE, "utf-16-le"), (codecs.BOM_UTF16_BE, "utf-16-be"))


def line_for(key: str, value: float) -> str:
    return f"{key} = {value + 0:.10g}"


class ScanEditor:
    def __init__(self, document: Document) -> None:
        self.path, self._axes = Path(document.name), document.tables().get("rig", {}).get("axes", {})

    def write(self, axis: str, values: Mapping[str, float]) -> None:
        """All or nothing. Each way to edit is tried until the file reads as before, but for these keys."""
        path, data = self.path.resolve(), read_bytes(self.path)
        # Latin-1 gives back whatever bytes it was given.
        encoding = next((name for mark, name in _MARKED if data.startswith(mark)), "latin-1")

        def tables(text: str) -> dict[str, dict[str, dict[str, dict[str, object]]]]:
            return Document(str(self.path), decode(text.encode(encoding), str(self.path))).tables()

        def refusal(cause: str) -> InputError:
            lines = " and ".join(line_for(*item) for item in values.items())
            return InputError(f"{self.path} {cause}; put {lines} under [rig.axes.{axis}], and open the bench again")

        text = data.decode(encoding)
        wanted = tables(text)
        if wanted.get("rig", {}).get("axes", {}).get(axis) != self._axes[axis]:
            raise InputError(f"[rig.axes.{axis}] of {self.path} has changed meanwhile; open the bench again")
        for key, value in values.items():
            wanted["rig"]["axes"][axis][key] = float(number := line_for(key, value).split()[-1])
            for edited in _edits(text, key, number):
                with suppress(InputError):
                    if tables(edited) == wanted:
                        text = edited
                        break
            else:
                raise refusal("is laid out in a way that cannot be edited safely")
        if not os.access(path, os.W_OK):
            raise refusal("is read-only")
        try:
            with replacing(path) as scratch:
                scratch.write_bytes(text.encode(encoding))
                shutil.copymode(path, scratch)
        except OSError as error:
            raise refusal(f"cannot be written ({trouble(error).cause})") from None
        self._axes[axis] = wanted["rig"]["axes"][axis]


def _edits(text: str, key: str, number: str) -> Iterator[str]:
    """The key's value replaced, or the key added beside `controller`, which every driven axis has."""
    for found in re.finditer(rf"""(?i)\b{key}["']?[ \t]*=[ \t]*([^\s,}}#]+)""", text):
        yield text[: found.start(1)] + number + text[found.end(1) :]
    ending = "\r\n" if "\r\n" in text else "\n"
    beside = r"""(?i)([ \t]*(?:[\w"'-]+\.)*)["']?controller["']?[ \t]*=[ \t]*("[^"]*"|'[^']*')(?=([^\r\n]*))"""
    for found in re.finditer(beside, text):
        for separator, at in ((ending, found.end(3)), (",", found.end())):
            yield f"{text[:at]}{separator}{found[1]}{key} = {number}{text[at:]}"
