"""A record of all that passes over the instruments' links, as lines of JSON."""

import json
import threading
from contextlib import suppress
from functools import partial
from importlib.metadata import version
from pathlib import Path

from drivers.links.link import Link

from ..errors import InputError
from ..formats.text import check_writable
from ..planning.plan import Plan
from .bench import Bench

OPENING = '{"trace": 1'


def record(bench: Bench, plan: Plan, command: str, path: Path | None) -> Bench:
    """From now until the bench is closed. If that cannot be done, it is closed."""
    if path is None:
        return bench
    try:
        file = bench.to_close.enter_context(_checked(path).open("w", encoding="ascii", buffering=1))
    except BaseException:
        bench.close()
        raise
    lock = threading.Lock()

    def write(entry: dict[str, object]) -> None:
        with lock, suppress(OSError):  # a full disk here must not end the scan
            file.write(json.dumps(entry) + "\n")

    def note(name: str, event: str, data: bytes) -> None:
        write({"time_s": bench.clock.now(), "link": name, "event": event, "data": data.decode("latin-1")})

    write({"trace": 1, "software": version("echorange"), "command": command, "scan": plan.scan.document.text})
    for name, instrument in bench.instruments.items():
        if isinstance(link := getattr(instrument, "link", None), Link):
            link.listener = partial(note, name)
    return bench


def _checked(path: Path) -> Path:
    check_writable(path)
    if path.is_file():
        with path.open("rb") as file:
            if file.read(len(OPENING)) not in (OPENING.encode(), b""):
                raise InputError(f"--trace would replace {path}, which is not a trace; choose another name")
    return path
