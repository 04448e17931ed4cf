"""The fixed-size rows that are stored and streamed."""

import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from processing.poses import Poses
from processing.samples import Samples

Array = NDArray[Any]
EVENT_TEXT_BYTES = 400
EVENT = np.dtype([("time_s", "<f8"), ("kind", "S20"), ("text", f"S{EVENT_TEXT_BYTES}"), ("crc32", "<u4")])


def sample_dtype(axes: int, parameters: int, frequencies: int) -> np.dtype[Any]:
    return np.dtype(
        [
            ("seq", "<i8"),
            ("point", "<i8"),
            ("time_s", "<f8"),
            ("commanded", "<f8", (axes,)),
            ("actual", "<f8", (axes,)),
            ("probe_position", "<f8", (3,)),
            ("probe_rotation", "<f8", (3, 3)),
            ("aut_position", "<f8", (3,)),
            ("aut_rotation", "<f8", (3, 3)),
            ("trace", "<c16", (parameters, frequencies)),
            ("channel", "<i4"),
            ("crc32", "<u4"),
        ]
    )


def seal(row: Array) -> None:
    """Set the checksum that ends a row."""
    row["crc32"] = zlib.crc32(row.view(np.uint8)[:-4].data)


def intact(rows: Array) -> Array:
    raw = rows.view(np.uint8).reshape(len(rows), rows.itemsize)
    return np.array([zlib.crc32(row[:-4].data) for row in raw], np.uint32) == rows["crc32"]


def to_samples(rows: Array, freq_hz: Array, columns: Array | slice = slice(None)) -> Samples:
    """The first parameter of each row, as copies that do not keep `rows` alive."""
    return Samples(
        freq_hz[columns],
        rows["trace"][:, 0, columns].copy(),
        Poses(rows["probe_position"].copy(), rows["probe_rotation"].copy()),
        Poses(rows["aut_position"].copy(), rows["aut_rotation"].copy()),
        channel=rows["channel"].copy(),
        seq=rows["seq"].copy(),
        time_s=rows["time_s"].copy(),
    )
