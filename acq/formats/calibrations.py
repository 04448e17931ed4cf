"""Zone calibrations and synthesis filters as HDF5 files: one dataset or attribute for each field."""

from dataclasses import fields
from io import BytesIO
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import h5py
import numpy as np

from processing.calibrated.stored import SynthesisFilter, ZoneCalibration
from processing.poses import Poses

from ..errors import InputError
from .hdf5_writing import new_hdf5
from .text import check_writable

__all__ = ["SynthesisFilter", "ZoneCalibration", "parse_calibration", "write_calibration"]

VERSIONS = {ZoneCalibration: 3, SynthesisFilter: 1}
SINCE = {"field_errors": 2, "hinge": 3, "axes_errors": 3}  # the version that a field needs, if it is given
FORMATS = {ZoneCalibration: "echorange zone calibration", SynthesisFilter: "echorange synthesis filter"}
Stored = TypeVar("Stored", ZoneCalibration, SynthesisFilter)


def write_calibration(stored: ZoneCalibration | SynthesisFilter, path: str | PathLike[str]) -> None:
    """Write `stored`, a zone's calibration or a synthesis filter, to the .h5 at `path`, for [calibration] to name.

    >>> zone = er.calibrate(run.samples(), er.true_pattern(scan, step_deg=10), "30 mm")
    >>> er.write_calibration(zone, "zone.h5")
    """
    check_writable(Path(path))
    with new_hdf5(Path(path)) as file:
        version = max((since for key, since in SINCE.items() if getattr(stored, key, None) is not None), default=1)
        file.attrs.update(format=FORMATS[type(stored)], format_version=version)
        for name, value in ((field.name, getattr(stored, field.name)) for field in fields(stored)):
            if isinstance(value, Poses):
                file[f"{name}/position"], file[f"{name}/rotation"] = value.position, value.rotation
            elif isinstance(value, np.ndarray):
                file.create_dataset(name, data=value, fletcher32=True)
            elif value is not None:
                file.attrs[name] = "\n".join(value) if isinstance(value, tuple) else value


def parse_calibration(kind: type[Stored], data: bytes, name: str) -> Stored:
    values: dict[str, Any] = {}
    try:
        with h5py.File(BytesIO(data)) as file:
            if file.attrs.get("format") != FORMATS[kind]:
                raise KeyError("format")
            if (version := file.attrs["format_version"]) > VERSIONS[kind]:
                raise InputError(f"{name} is from a later version; upgrade echorange to use it")
            absent = {key for key, since in SINCE.items() if since != version and key not in file}
            for key in (field.name for field in fields(kind) if field.name not in absent):
                if key in file.attrs:
                    value = file.attrs[key]
                    values[key] = tuple(value.splitlines()) if isinstance(value, str) else value.item()
                elif isinstance(file[key], h5py.Group):
                    values[key] = Poses(file[key]["position"][()], file[key]["rotation"][()])
                else:
                    values[key] = file[key][()]
    except (OSError, KeyError):
        raise InputError(f"{name} is not a whole {FORMATS[kind]}; make it again") from None
    return kind(**values)
