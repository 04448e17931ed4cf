"""An HDF5 file is built in memory, since HDF5 crashes the process when it closes one on a full disk."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import h5py

from .text import replacing


@contextmanager
def new_hdf5(path: Path) -> Iterator[h5py.File]:
    image = io.BytesIO()
    with h5py.File(image, "w") as file:
        yield file
    with replacing(path) as scratch:
        scratch.write_bytes(image.getbuffer())
