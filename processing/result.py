"""What processing gives back."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, fields
from itertools import repeat
from typing import TYPE_CHECKING, Any

import numpy as np

from .acceptance.rules import Check
from .fitting.treatment import Echo, RoomWaves
from .notebook.cards import band, card, number, of_state
from .notebook.drawing import File, draw
from .notebook.exchange import dataset
from .patterns.export_step import fitting_step
from .patterns.far_field import FarField
from .patterns.group_delay import Sounding
from .patterns.metrics import Metrics
from .patterns.pattern import Pattern, check_size, stack
from .patterns.traces import Trace
from .samples import frequency_index
from .units import Amount, degrees, hertz
from .wording import counted, warnings_over

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import Dataset


PARTS = {"phase_center": ("x", "y", "z"), "first_nulls": ("before", "after")}  # of the figures that are lists


@dataclass(frozen=True, eq=False, kw_only=True)
class Figures:
    """What is reported of one frequency."""

    freq_hz: float
    samples: int
    geometry: str
    transform: str
    steps: dict[str, str]
    residual_db: float | None
    error_estimate_db: float | None
    error_budget: dict[str, float | None] | None
    error_not_included: tuple[str, ...]
    echoes: tuple[Echo, ...] | None
    rig: dict[str, float]
    rig_uncertainty: dict[str, float]
    metrics: Metrics
    peak_gain_dbi: float | None = None
    peak_gain_uncertainty_db: float | None = None
    total_efficiency: float | None = None
    total_efficiency_uncertainty: float | None = None
    peak_eirp_dbm: float | None = None
    trp_dbm: float | None = None
    trp_uncertainty_db: float | None = None
    warnings: tuple[str, ...]
    _peak_level: float | None = field(repr=False)
    _gain_tolerance_db: float = field(default=0.0, repr=False)
    _keeps_angles: bool = field(default=False, repr=False)  # a given far field is written on its own grid
    _is_absolute: bool = field(default=False, repr=False)  # the input was a gain or an EIRP
    _mask_checks: dict[str, Check] = field(default_factory=dict, repr=False)
    _sounding: Sounding | None = field(default=None, repr=False)

    def _numbers(self) -> dict[str, Any]:
        return {
            "freq_hz": self.freq_hz,
            **asdict(self.metrics, dict_factory=_with_lists),
            "peak_gain_dbi": self.peak_gain_dbi,
            "peak_gain_uncertainty_db": self.peak_gain_uncertainty_db,
            "total_efficiency": self.total_efficiency,
            "total_efficiency_uncertainty": self.total_efficiency_uncertainty,
            "peak_eirp_dbm": self.peak_eirp_dbm,
            "trp_dbm": self.trp_dbm,
            "trp_uncertainty_db": self.trp_uncertainty_db,
            "error_estimate_db": self.error_estimate_db,
        }

    def _as_row(self) -> dict[str, Any]:
        """One number under each name."""
        return dict(_flattened(self._numbers()))

    def _in_brief(self) -> dict[str, str]:
        own = self.metrics
        widths = [f"{one.name} {number(one.beamwidth_deg)}" for one in own.planes if one.beamwidth_deg is not None]
        return {
            "GHz": f"{self.freq_hz / 1e9:.6g}",
            "gain (dBi)": number(self.peak_gain_dbi, 2, self.peak_gain_uncertainty_db),
            "EIRP (dBm)": number(self.peak_eirp_dbm, 2),
            "directivity (dBi)": number(own.directivity_dbi, 2, own.directivity_uncertainty_db),
            "peak θ (°)": number(own.peak_theta_deg),
            "peak φ (°)": number(own.peak_phi_deg),
            "beamwidths (°)": ", ".join(widths),
            "sidelobe (dB)": number(own.sidelobe_db, 1, own.sidelobe_uncertainty_db),
            "error level (dB)": number(self.error_estimate_db, 0),
        }

    def _as_json(self) -> dict[str, Any]:
        return self._numbers() | {
            "error_budget": self.error_budget,
            "error_not_included": list(self.error_not_included),
            "rig": self.rig,
            "rig_uncertainty": self.rig_uncertainty,
            "echoes": None if self.echoes is None else [asdict(echo) for echo in self.echoes],
            "steps": self.steps,
            "residual_db": self.residual_db,
            "samples": self.samples,
            "geometry": self.geometry,
            "transform": self.transform,
        }


@dataclass(frozen=True, eq=False, kw_only=True)
class FrequencyResult(Figures):
    _far_field: FarField = field(repr=False)
    _untreated: FarField | None = field(repr=False)
    _gate_s: tuple[float, float] | None = field(repr=False)
    _waves: RoomWaves | None = field(repr=False)
    _traces: tuple[Trace, ...] = field(repr=False)

    def _figures(self) -> Figures:
        """Without the fields, which may be as large as the scan."""
        return Figures(**{one.name: getattr(self, one.name) for one in fields(Figures)})


@dataclass(frozen=True, eq=False, kw_only=True)
class Summary:
    method: str
    frequencies: tuple[Figures, ...]
    state: str | None = None  # of the antenna, if the samples name one

    @property
    def warnings(self) -> list[str]:
        return warnings_over([(entry.freq_hz, entry.warnings) for entry in self.frequencies])

    def summary(self) -> dict[str, Any]:
        """What `echorange process --json` prints."""
        frequencies = [entry._as_json() for entry in self.frequencies]
        named = {} if self.state is None else {"state": self.state}
        return named | {"method": self.method, "warnings": self.warnings, "frequencies": frequencies}


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Result(Summary):
    """The far field at each frequency, with its metrics and what was noticed on the way. `process` makes it.

    Attributes:
        method: the echo method that was asked for.
        frequencies: the figures of each, whose names end in their units.
        state: of the antenna, if the samples name one.
        warnings: all that casts doubt on the figures.

    >>> result
    <Result at 3 GHz, method auto>
    >>> result.at("3 GHz").error_estimate_db < -40
    True
    >>> figure = result.plot(view="polar", cut="phi=0")
    """

    frequencies: tuple[FrequencyResult, ...]

    def at(self, freq_hz: Amount) -> FrequencyResult:
        """The figures at one frequency: its `metrics`, `error_estimate_db`, `echoes` and the rest of the JSON."""
        return self.frequencies[frequency_index(np.array([f.freq_hz for f in self.frequencies]), hertz(freq_hz))]

    def pattern(self, step_deg: Amount | None = 2.0) -> Pattern:
        """θ from 0 to 180 and φ from 0 up to 360, or the single cut that was measured.

        With None for its step, that follows the narrowest beam, as in `echorange process`, and a far field that
        was given on a grid comes back on that.
        """
        given = [one._far_field.given for one in self.frequencies if one._keeps_angles and one._far_field.given]
        if step_deg is None and len(given) == len(self.frequencies):
            return stack(given)
        if step_deg is None:
            step_deg = min(fitting_step(one._far_field, one.metrics, len(self.frequencies)) for one in self.frequencies)
        theta, phi = self.frequencies[0]._far_field.grid(degrees(step_deg))
        check_size(len(self.frequencies), theta, phi)
        return stack([entry._far_field.sample(theta, phi) for entry in self.frequencies])

    def __repr__(self) -> str:
        freq_hz, count = [entry.freq_hz for entry in self.frequencies], len(self.warnings)
        doubts = f", {counted(count, 'warning')}" * bool(count)
        return f"<Result at {band(freq_hz)}, method {self.method}{of_state(self.state)}{doubts}>"

    def _repr_html_(self) -> str:
        middle = self.frequencies[len(self.frequencies) // 2]
        facts = {"scan": f"{middle.geometry}, {counted(middle.samples, 'sample')}" * bool(middle.samples)}
        facts |= {"state": self.state or "", "method": self.method}
        facts[f"at {middle.freq_hz / 1e9:.6g} GHz"] = "; ".join(middle.steps.values())
        return card("Result", facts, [entry._in_brief() for entry in self.frequencies], self.warnings)

    def plot(self, path: File | None = None, **options: Any) -> "Figure":
        """As `echorange.plot` draws it, with the same keywords."""
        return draw(self, path, **options)

    def to_xarray(self) -> "Dataset":
        """The columns of the table of metrics over `freq_hz`, NaN where unknown. The field is in `pattern()`."""
        rows = [entry._as_row() for entry in self.frequencies]
        names = dict.fromkeys(name for row in rows for name in row)
        columns = {name: ("freq_hz", np.array([row.get(name) for row in rows], float)) for name in names}
        axis = {"freq_hz": columns.pop("freq_hz")}
        return dataset(columns, axis, method=self.method, state=self.state, warnings="\n".join(self.warnings))


def uncertainty_key(key: str) -> str:
    """The name of a figure's ±."""
    stem, _, unit = key.rpartition("_")
    has_unit = unit in ("db", "dbi", "dbm", "deg", "m", "ns")
    return f"{stem}_uncertainty_{'db' if unit.startswith('db') else unit}" if has_unit else f"{key}_uncertainty"


def _with_lists(items: list[tuple[str, Any]]) -> dict[str, Any]:
    return {key: list(value) if isinstance(value, tuple) else value for key, value in items}


def _flattened(numbers: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for key, value in numbers.items():
        if key == "planes":
            for plane in value:
                yield from ((f"{plane['name']}_{name}", one) for name, one in _flattened(plane) if name != "name")
        elif stem := next((stem for stem in PARTS if key.startswith(stem)), None):
            for part, one in zip(PARTS[stem], value or repeat(None), strict=False):
                yield key.replace(stem, f"{stem}_{part}"), one
        else:
            yield key, value
