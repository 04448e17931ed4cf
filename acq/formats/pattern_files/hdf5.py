"""Our own pattern file, which loses nothing."""

from io import BytesIO
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from processing.patterns.pattern import MOST_VALUES, Pattern, of_levels

from ...errors import InputError
from ..hdf5_members import dataset
from ..hdf5_writing import new_hdf5
from ..marks import MARKS, component_of, with_marks

FORMAT, VERSION = "echorange pattern", 2
AXES = {"freq_hz": float, "theta_deg": float, "phi_deg": float}
FIELDS = AXES | {"e_theta": complex, "e_phi": complex, "valid": bool}  # all that version 1 has
LEVELS = AXES | {"levels": float}


def holds_pattern(path: Path) -> bool:
    try:
        with h5py.File(path, "r", locking=False) as file:
            return bool(file.attrs.get("format") == FORMAT)
    except OSError:
        return False


def read(data: bytes, name: str) -> Pattern:
    try:
        with h5py.File(BytesIO(data)) as file:
            if file.attrs.get("format") != FORMAT:
                raise InputError(f"{name} holds no pattern; if it is a run, turn it into one with `echorange process`")
            if file.attrs["format_version"] > VERSION:
                raise InputError(f"{name} is from a later version; upgrade echorange to open it")
            kinds, make = (LEVELS, of_levels) if "levels" in file else (FIELDS, Pattern)
            if any(dataset(file, key, name).size > MOST_VALUES for key in kinds):
                raise InputError(f"{name} claims more than {MOST_VALUES:,} values; write fewer frequencies to it")
            arrays: dict[str, Any] = {key: np.asarray(file[key][()], kind) for key, kind in kinds.items()}
            return with_marks(make(**arrays), {key: int(file.attrs[key]) for key in MARKS if key in file.attrs})
    except (OSError, KeyError, TypeError, OverflowError, RuntimeError):
        raise InputError(f"{name} is not a whole pattern file; if it is a copy, copy it again") from None


def write(pattern: Pattern, path: Path) -> None:
    with new_hdf5(path) as file:
        version, kinds = (1, FIELDS) if pattern.levels is None else (VERSION, LEVELS)
        file.attrs.update(format=FORMAT, format_version=version, is_gain=pattern.is_gain)
        file.attrs.update(is_eirp=pattern.is_eirp, polarisations=pattern.polarisations or 0, **component_of(pattern))
        for key in kinds:
            file.create_dataset(key, data=getattr(pattern, key), fletcher32=True)
