"""Members of an HDF5 file from outside, which may point at other files or claim more than it holds."""

import math
from typing import Any

import h5py

from ..errors import InputError

DAMAGED = (OSError, KeyError, TypeError, ValueError, OverflowError, RuntimeError)  # what h5py raises
MOST_PACKING = 1100  # deflate reaches 1032 to 1
SMALL_BYTES = 2**22  # MATLAB's chunks are smaller, and may exceed their array


def member(group: h5py.Group, path: str, name: str) -> Any:
    """Links are not followed. KeyError if there is none."""
    for part in path.split("/"):
        link = group.get(part, getlink=True) if isinstance(group, h5py.Group) else None
        if link is None:
            raise KeyError(path)
        if not isinstance(link, h5py.HardLink):
            raise InputError(f"{name}: {path} is a link to somewhere else; save the data in the file itself")
        group = group[part]
    return group


def dataset(group: h5py.Group, path: str, name: str) -> h5py.Dataset:
    """One of plain numbers, all of which are in this file. Nothing has been read of it yet."""
    found = member(group, path, name)
    if not isinstance(found, h5py.Dataset) or found.shape is None or found.dtype.hasobject:
        raise KeyError(path)
    if found.external or found.is_virtual:
        raise InputError(f"{name}: {path} is stored in another file; save the data in the file itself")
    claimed = max(math.prod(found.shape), math.prod(found.chunks or ())) * found.dtype.itemsize
    stored = min(found.id.get_storage_size(), found.file.id.get_filesize())
    if claimed > max(SMALL_BYTES, MOST_PACKING * stored) or found.dtype.itemsize > 32:
        raise InputError(f"{name}: {path} claims {claimed:,} bytes, which the file does not hold; save it again")
    return found
