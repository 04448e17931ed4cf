"""MATLAB's -v7.3 files, which are HDF5 with the axes in reverse and complex numbers as pairs."""

from collections.abc import Iterator

import h5py
import numpy as np

from ...errors import InputError
from ..hdf5_members import member
from ..table import Array

NUMERIC = ("double", "single", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)))
MOST_VALUES = 20_000_000  # a small file can pack far more, and each takes its pose along on the way to samples
MOST_VARIABLES, DEEPEST = 10_000, 8  # a group may hold itself


def variables(file: h5py.File, name: str) -> dict[str, str]:
    """Where each array of numbers is. Fields of a struct are called as in MATLAB: scan.S21."""
    found = {}
    for count, (path, kind) in enumerate(_members(file, "", name)):
        if count >= MOST_VARIABLES:
            raise InputError(f"{name} holds more than {MOST_VARIABLES:,} variables; save only those of the scan")
        if kind in NUMERIC:
            found[path.replace("/", ".")] = path
    return found


def values_of(stored: h5py.Dataset) -> Array:
    array = np.asarray(stored[()])
    if array.dtype.names:
        array = array["real"].astype(complex) + 1j * array["imag"]
    return array.T


def _members(group: h5py.Group, within: str, name: str) -> Iterator[tuple[str, str]]:
    """With MATLAB's class. An empty array holds its shape in place of values, and a sparse one is a group."""
    for key in group:
        one = member(group, key, name)
        kind = one.attrs.get("MATLAB_class", "")
        kind = kind.decode("latin-1") if isinstance(kind, bytes) else str(kind)
        yield within + key, kind if isinstance(one, h5py.Dataset) and not one.attrs.get("MATLAB_empty") else ""
        if kind == "struct" and isinstance(one, h5py.Group) and within.count("/") < DEEPEST:
            yield from _members(one, f"{within}{key}/", name)
