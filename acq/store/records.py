"""The fixed-size rows that are stored and streamed."""

import struct
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from processing.poses import Poses
from processing.samples import Samples

Array = NDArray[Any]
REAL, COMPLEX = np.dtype("<f8"), np.dtype("<c16")
EVENT_TEXT_BYTES = 400
EVENT = np.dtype([("time_s", "<f8"), ("kind", "S20"), ("text", f"S{EVENT_TEXT_BYTES}"), ("crc32", "<u4")])


class Event(NamedTuple):
    time_s: float
    kind: str
    text: str


def to_events(rows: Array) -> list[Event]:
    return [Event(float(row["time_s"]), row["kind"].decode(), row["text"].decode()) for row in rows]


def sample_dtype(axes: int, parameters: int, frequencies: int) -> np.dtype[Any]:
    return np.dtype(
        [
            ("seq", "<i8"),
            ("point", "<i8"),
            ("time_s", "<f8"),
            ("commanded", "<f8", (axes,)),
            ("actual", "<f8", (axes,)),
            ("probe", "<f8", (3, 4)),
            ("aut", "<f8", (3, 4)),
            ("actual_end", "<f8", (axes,)),
            ("probe_end", "<f8", (3, 4)),
            ("aut_end", "<f8", (3, 4)),
            ("trace", "<c16", (parameters, frequencies)),
            ("channel", "<i2"),
            ("sitting", "<i2"),
            ("crc32", "<u4"),
        ]
    )


def run_bytes(samples: int, axes: int, parameters: int, frequencies: int) -> int:
    """Of a run file's samples and their plan, which is nearly all of it."""
    return samples * (sample_dtype(axes, parameters, frequencies).itemsize + REAL.itemsize * (axes + 2))


def pack_sample(
    seq: int,
    point: int,
    time_s: float,
    commanded: Array,
    start: bytes,
    end: bytes,
    trace: Array,
    channel: int,
    sitting: int,
) -> bytes:
    """A row of `sample_dtype` without its checksum. `start` and `end` are from `pack_place`."""
    head, tail = struct.pack("<qqd", seq, point, time_s), struct.pack("<hh", channel, sitting)
    return b"".join((head, _bytes(commanded, REAL), start, end, _bytes(trace, COMPLEX), tail))


def pack_place(actual: Array, poses: Array) -> bytes:
    """The axes, then the 4 × 4 poses of probe and AUT without their last rows."""
    both = _bytes(poses, REAL)
    return _bytes(actual, REAL) + both[:96] + both[128:224]


def pack_event(time_s: float, kind: str, text: str) -> bytes:
    fitted = text.encode(errors="replace")[:EVENT_TEXT_BYTES].decode(errors="ignore").encode()
    return np.array([(time_s, kind.encode(), fitted, 0)], EVENT).tobytes()[:-4]


def _bytes(values: Array, dtype: np.dtype[Any]) -> bytes:
    return values.astype(dtype, copy=False).tobytes()


def sealed(row: bytes) -> bytes:
    """With the checksum that ends a row."""
    return row + zlib.crc32(row).to_bytes(4, "little")


def intact(rows: Array) -> Array:
    raw, size = rows.view(np.uint8).data, rows.itemsize
    return (
        np.array([zlib.crc32(raw[at : at + size - 4]) for at in range(0, len(raw), size)], np.uint32) == rows["crc32"]
    )


def state_of(points: Array, states: Sequence[str]) -> Array:
    """The states take turns through the plan."""
    return points % (len(states) or 1)


def by_state(rows: Array, states: Sequence[str]) -> list[tuple[str | None, Array]]:
    """The rows of each state that has any."""
    which = state_of(rows["point"], states)
    return [(states[i], rows[which == i]) for i in np.unique(which)] if states else [(None, rows)] * bool(len(rows))


def to_samples(rows: Array, freq_hz: Array, levels_only: bool = False, state: str | None = None) -> Samples:
    """The first parameter of each row, as copies that do not keep `rows` alive. They are all of one `state`."""

    def poses(name: str) -> Poses:
        return Poses(rows[name][:, :, 3].copy(), rows[name][:, :, :3].copy())

    in_flight = not np.array_equal(rows["actual"], rows["actual_end"])
    return Samples(
        freq_hz,
        rows["trace"][:, 0].copy(),
        poses("probe"),
        poses("aut"),
        probe_end=poses("probe_end") if in_flight else None,
        aut_end=poses("aut_end") if in_flight else None,
        channel=rows["channel"].copy(),
        seq=rows["seq"].copy(),
        time_s=rows["time_s"].copy(),
        levels_only=levels_only,
        state=state,
    )


def latest(points: Array) -> Array:
    """Of the rows that share a point of the plan, the last."""
    return np.sort(len(points) - 1 - np.unique(points[::-1], return_index=True)[1])
