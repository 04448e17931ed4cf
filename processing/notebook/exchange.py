"""Data as xarray and scikit-rf hold them. Both are imported only when asked for."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array
from ..errors import DataError

if TYPE_CHECKING:
    from skrf import Network
    from xarray import Dataset

UNITS = {"hz": "Hz", "deg": "deg", "m": "m", "s": "s", "ns": "ns", "db": "dB", "dbi": "dBi", "dbm": "dBm"}


def dataset(variables: Mapping[str, Any], coordinates: Mapping[str, Any], **attributes: str | int | None) -> "Dataset":
    """A copy, in which a name's ending gives its `units`. No attribute is None or a bool, which netCDF refuses."""
    try:
        import xarray
    except ModuleNotFoundError as error:
        if error.name != "xarray":
            raise
        raise ImportError("to_xarray needs xarray, which is optional; install it with `pip install xarray`") from None
    known = {name: int(one) if isinstance(one, bool) else one for name, one in attributes.items() if one is not None}
    made = xarray.Dataset(variables, coordinates, known).copy(deep=True)
    for name, variable in made.variables.items():
        if unit := UNITS.get(str(name).rpartition("_")[2]):
            variable.attrs["units"] = unit
    return made


def network(freq_hz: Array, traces: Mapping[str, Array], name: str, levels_only: bool) -> "Network":
    """`traces` are named as in "S21". What was not measured is NaN."""
    if levels_only:
        raise DataError("a network would state a phase, and these are levels only; use to_xarray instead")
    import skrf

    ports = max(int(digit) for parameter in traces for digit in parameter[1:])
    s, rising = np.full((len(freq_hz), ports, ports), complex(np.nan, np.nan)), np.argsort(freq_hz)
    for parameter, values in traces.items():
        s[:, int(parameter[1]) - 1, int(parameter[2]) - 1] = values[rising]
    frequency = skrf.Frequency.from_f(freq_hz[rising], unit="Hz")
    frequency.unit = "GHz"
    return skrf.Network(frequency=frequency, s=s, name=name)


def row_at(index: int, count: int) -> int:
    if not isinstance(index, int | np.integer) or not -count <= index < count:
        raise DataError(f"there is no sample {index!r} among these {count}; count them from 0")
    return int(index) % count
