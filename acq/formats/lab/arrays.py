"""MATLAB and NumPy files, whose variables are named as a table's columns would be."""

import zipfile
from collections.abc import Collection, Iterator, Mapping
from io import BytesIO
from pathlib import Path

import h5py
import numpy as np
from scipy.io import loadmat, whosmat

from ...errors import InputError
from ...scanfile.table_section import TableSection
from ..hdf5_members import DAMAGED, dataset
from ..head import HDF5_MAGIC
from ..sample_table import MOST_VALUES
from ..table import Array
from ..text import read_bytes
from . import matlab_hdf5
from .columns import VALUES, Column, add_column, may_be_setting, meaning
from .reading import Reading


def read(path: Path, section: TableSection) -> Reading:
    columns: dict[str, Column] = {}
    for name, array in _variables(path, section).items():
        if (found := _meaning(name, section)) and array.dtype.kind in ("c" if found[0] == "value" else "iuf"):
            values = np.squeeze(array).astype(complex if found[0] == "value" else float)
            add_column(columns, found[0], Column(name, found[1], values), str(path))
    is_complex = "value" in columns or {"re", "im"} <= columns.keys()
    if is_complex and "magnitude" in columns and may_be_setting(columns["magnitude"]):
        del columns["magnitude"]
    shapes = {column.values.shape for role, column in columns.items() if role in VALUES}
    if len(shapes) != 1:
        raise InputError(f'{path} needs one complex array, such as S21; name it as [table] columns = {{ value = "…" }}')
    shape = shapes.pop()
    spread = {
        role: Column(column.name, column.unit, _spread(role, column, shape, section, path).ravel())
        for role, column in columns.items()
    }
    return Reading(spread, section, kind="arrays")


def _spread(role: str, column: Column, shape: tuple[int, ...], section: TableSection, path: Path) -> Array:
    """A vector runs along the one axis that is as long, or along the one that [table] axes names."""
    values = column.values
    if values.shape not in (shape, ()):
        axes = [axis for axis, size in enumerate(shape) if (size,) == values.shape]
        axes = [axis for axis in axes if role not in section.axes or section.axes[axis : axis + 1] == (role,)]
        if len(axes) != 1:
            raise InputError(
                f"{path}: it is not clear which axis of the values, shaped {shape}, goes with {column.name!r}, "
                f'shaped {values.shape}; give their order, as in [table] axes = ["y", "x", "frequency"]'
            )
        values = values.reshape([-1 if axis == axes[0] else 1 for axis in range(len(shape))])
    return np.broadcast_to(values, shape)


def _meaning(name: str, section: TableSection) -> tuple[str, str | None] | None:
    """A struct's field goes by its own name, unless [table] columns gives the whole."""
    return meaning(name, section) or meaning(name.rpartition(".")[2], section)


def _wanted(names: Collection[str], section: TableSection) -> list[str]:
    """Structs are looked into only if the values are not outside them."""
    roles = {name: found[0] for name in names if (found := _meaning(name, section))}
    is_flat = any("." not in name and role in VALUES for name, role in roles.items())
    return [name for name in roles if not is_flat or "." not in name or name in section.columns.values()]


def _fields(variables: Mapping[str, object], within: str = "") -> Iterator[tuple[str, Array]]:
    for name, value in variables.items():
        if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
            yield from _fields({key: value[key].item() for key in value.dtype.names}, f"{within}{name}.")
        elif isinstance(value, np.ndarray):
            yield within + name, value


def _of_hdf5(path: Path, section: TableSection) -> dict[str, Array]:
    """Only what is wanted is read, since a workspace may hold much else."""
    try:
        with path.open("rb") as raw, h5py.File(raw) as file:
            stored = matlab_hdf5.variables(file, str(path))
            wanted = {name: dataset(file, stored[name], str(path)) for name in _wanted(stored, section)}
            _check_size(sum(one.size for one in wanted.values()), path, matlab_hdf5.MOST_VALUES)
            return {name: matlab_hdf5.values_of(one) for name, one in wanted.items()}
    except InputError:
        raise
    except DAMAGED:
        raise InputError(f"{path} is not a whole MATLAB file of version 7.3; save or copy it again") from None


def _variables(path: Path, section: TableSection) -> dict[str, Array]:
    if read_bytes(path, count=520)[512:] == HDF5_MAGIC:  # after MATLAB's own header
        return _of_hdf5(path, section)
    data = read_bytes(path)
    suffix = ".npy" if data.startswith(b"\x93NUMPY") else ".npz" if data.startswith(b"PK") else ".mat"
    try:
        if suffix == ".mat":
            _check_size(sum(np.prod(shape, dtype=float) for _, shape, _ in whosmat(BytesIO(data))), path)
            found = dict(_fields(loadmat(BytesIO(data))))
            return {name: found[name] for name in _wanted(found, section)}
        if suffix == ".npy":
            records = np.load(path, mmap_mode="r", allow_pickle=False)
            return {name: np.array(records[name]) for name in records.dtype.names or ()}
        _check_size(sum(member.file_size for member in zipfile.ZipFile(BytesIO(data)).infolist()) / 16, path)
        return {name: np.asarray(value) for name, value in np.load(BytesIO(data), allow_pickle=False).items()}
    except InputError:
        raise
    except Exception as error:  # these readers raise all manner of things on a damaged file
        cure = "save it with save(…, '-v7')" if suffix == ".mat" else "save named arrays of numbers with numpy.savez"
        raise InputError(f"cannot read {path}: {str(error)[:100]}; {cure}") from None


def _check_size(values: float, path: Path, most: int = MOST_VALUES) -> None:
    if values > most:
        raise InputError(f"{path} claims {values:,.0f} values, and the limit is {most:,}; save fewer frequencies")
