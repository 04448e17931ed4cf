"""The wire format: a JSON header that names the version and kind, then raw frames."""

import json
from collections.abc import Sequence
from typing import Any

VERSION = 1
NEWEST = 2  # that of the hello of a scan with states or without phase, which a reader of version 1 would mistake
LARGEST_HEADER = 8 * 2**20


class BadMessage(ValueError):
    pass


def encode(kind: str, frames: Sequence[bytes] = (), **fields: Any) -> list[bytes]:
    return [json.dumps({"version": VERSION, "kind": kind, **fields}).encode(), *frames]


def decode(frames: Sequence[bytes], newest: int = VERSION) -> tuple[dict[str, Any], Sequence[bytes]]:
    try:
        header = json.loads(frames[0]) if frames and len(frames[0]) <= LARGEST_HEADER else None
    except (ValueError, RecursionError):
        header = None
    if not isinstance(header, dict) or not isinstance(header.get("kind"), str):
        raise BadMessage("this is not an echorange message")
    if header.get("version") not in range(VERSION, newest + 1):
        raise BadMessage(f"the stream's version is {header.get('version')!r}, and this echorange speaks {newest}")
    return header, frames[1:]


def whole_number(header: dict[str, Any], key: str) -> int:
    value = header.get(key)
    if type(value) is not int or not 0 <= value < 2**62:
        raise BadMessage(f"{key} must be a whole number")
    return value
