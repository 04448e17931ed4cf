"""The HDF5 file of openEMS's nf2ff: the field at a radius, in exp(+jωt), shaped (φ, θ), over angles in radians."""

from io import BytesIO

import h5py
import numpy as np

from processing.patterns.pattern import Pattern
from processing.sampling import SPEED_OF_LIGHT

from ...errors import InputError
from ..hdf5_members import DAMAGED, dataset, member
from .grid import Block, from_blocks

MOST_VALUES = 10_000_000  # 150 frequencies of a sphere in steps of 1°


def read(data: bytes, name: str) -> Pattern:
    try:
        with h5py.File(BytesIO(data)) as file:
            return from_blocks(name, _blocks(file, name))
    except InputError:
        raise
    except DAMAGED:
        raise InputError(f"{name} is not a whole far field as openEMS's nf2ff writes it; run that again") from None


def _blocks(file: h5py.File, name: str) -> list[Block]:
    about = member(file, "nf2ff", name).attrs
    mesh = [dataset(file, f"Mesh/{axis}", name) for axis in ("phi", "theta", "r")]
    freq_hz, shape = np.asarray(about["Frequency"], float).ravel(), (mesh[0].size, mesh[1].size)
    if not 0 < (count := len(freq_hz) * shape[0] * shape[1]) <= MOST_VALUES or mesh[2].size != 1:
        raise InputError(f"{name} claims {count:,} values, and the limit is {MOST_VALUES:,}; use fewer frequencies")
    # Angles and frequencies are in single precision, whose last digits are noise.
    phi, theta = np.meshgrid(*(np.degrees(np.asarray(one[()], float)).round(4) for one in mesh[:2]), indexing="ij")
    radius = float(np.ravel(mesh[2][()])[0])
    medium = np.asarray(about.get("Eps_r", 1.0), float) * np.asarray(about.get("Mue_r", 1.0), float)
    if not (0 < radius < 1e16 and np.all((medium > 0) & (medium < 1e16)) and np.all(np.abs(freq_hz) < 1e16)):
        raise ValueError
    to_origin = radius * np.exp(2j * np.pi * freq_hz * np.sqrt(medium) * radius / SPEED_OF_LIGHT)
    blocks = []
    for index, one_hz in enumerate(freq_hz):
        keys = (f"nf2ff/E_{of}/FD/f{index}_{part}" for of in ("theta", "phi") for part in ("real", "imag"))
        parts = [dataset(file, key, name) for key in keys]
        if any(part.shape != shape for part in parts):
            raise ValueError
        rows = np.column_stack([np.asarray(part[()], float).ravel() for part in parts])
        if not (np.all(np.abs(rows) < 1e100) and np.isfinite([phi, theta]).all()):
            raise ValueError
        blocks.append(Block(float(f"{one_hz:.7g}"), theta.ravel(), phi.ravel(), rows.view(complex) * to_origin[index]))
    return blocks
