"""The examples in scans/ as starter files."""

import json
import re
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError, suggest
from ..scanfile.document import Document
from ..scanfile.section import plain_word

SCHEMA_NAME = "echorange-scan.schema.json"
# A wheel holds the repository's scans/ inside this package. An editable install runs from the repository itself.
_IN_WHEEL = Path(__file__).parent / "scans"
SCANS = _IN_WHEEL if _IN_WHEEL.is_dir() else Path(__file__).parents[2] / "scans"
NO_INSTRUMENTS = "# This example names no instruments; `echorange init hil` shows where they go."


@dataclass(frozen=True)
class Starter:
    document: Document

    @property
    def summary(self) -> str:
        """Its first line."""
        return self.document.text.partition("\n")[0].lstrip("# ")

    @property
    def file_name(self) -> str:
        return Path(self.document.name).name

    def named_files(self) -> dict[str, bytes]:
        folder = Path(self.document.name).parent
        return {text: (folder / text).read_bytes() for text in self.document.texts() if (folder / text).is_file()}

    def text_for(self, file_name: str) -> str:
        """With a line that leads editors to the schema, and the new name in the commands of its comments."""
        text = self.document.text
        if file_name.isprintable():  # or it could end the comment
            own_name = rf"(?m)^(#\s+echorange \S+ ){re.escape(self.file_name)}"
            text = re.sub(own_name, lambda found: found[1] + as_argument(file_name), text)
        heading, gap, rest = text.partition("\n\n")
        if "[instruments." not in text:
            heading += "\n" + NO_INSTRUMENTS
        return f"#:schema ./{SCHEMA_NAME}\n{heading}{gap}{rest}"


def starters() -> dict[str, Starter]:
    """By kind, which is the path within scans/. One that needs a calibration first would not run as it is."""
    paths = sorted(SCANS.rglob("*.toml"), key=lambda path: (len(path.parts), path.with_suffix("").parts))
    documents = {path.relative_to(SCANS).with_suffix("").as_posix(): Document.read(path) for path in paths}
    return {kind: Starter(one) for kind, one in documents.items() if "calibration" not in one.tables()}


def find_starter(kind: str) -> Starter:
    known, plain = starters(), plain_word(kind).replace("\\", "/").removesuffix(".toml")
    if plain not in known:
        raise InputError(f"there is no starter called {kind!r}; {suggest(plain, known)}")
    return known[plain]


def schema_text() -> str:
    from .schema import scan_schema

    return json.dumps(scan_schema(), indent=1) + "\n"


def as_argument(path: str) -> str:
    """In double quotes if need be, which the shells of all systems take."""
    return path if re.fullmatch(r"[\w./\\:+-]+", path) else f'"{path}"'
