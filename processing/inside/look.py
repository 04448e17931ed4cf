"""From samples or a pattern to what is seen of the antenna."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import decibels
from ..errors import DataError
from ..notebook.cards import band, card, number, of_state
from ..notebook.drawing import File, draw
from ..patterns.export_step import fitting_step
from ..patterns.metrics import measure
from ..patterns.pattern import Pattern, check_size, stack
from ..patterns.sampled import ROUGH, far_field_of
from ..readings import Readings, readings_at
from ..result import FrequencyResult
from ..samples import Samples, frequency_index
from ..setup import Setup
from ..solver import chosen_columns, process
from ..units import Amount, Amounts, degrees, hertz, metres
from ..wording import warnings_over
from .scanned_plane import plane_model
from .sight import USUAL_ERROR_DB, Choices, Sight

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Inside:
    """The aperture field, the elements and the currents at each frequency. `look_inside` makes it.

    Attributes:
        method: that treated the samples, or None for a pattern.
        frequencies: what is seen at each, with places in metres in the AUT frame.
        state: of the antenna, if the samples name one.

    >>> inside = er.look_inside(result.pattern(10), run.setup(), facing="+z")
    >>> inside.at("3 GHz").aperture.facing
    '+z'
    >>> figure = inside.plot()
    """

    method: str | None
    frequencies: tuple[Sight, ...]
    state: str | None = None
    _is_gain: bool = False

    @property
    def warnings(self) -> list[str]:
        return warnings_over([(sight.freq_hz, sight.warnings) for sight in self.frequencies])

    def at(self, freq_hz: Amount) -> Sight:
        """One frequency's `aperture`, `elements` and `currents`."""
        available = np.array([sight.freq_hz for sight in self.frequencies])
        return self.frequencies[frequency_index(available, hertz(freq_hz))]

    def pattern(self, step_deg: Amount | None = 2.0, distance_m: Amount | None = None) -> Pattern:
        """Without the regions that were taken out. At a `distance_m` it is r·E·exp(+jkr), less its radial part.

        With None for its step, that follows the narrowest beam.
        """
        if step_deg is None:
            fields = [sight._far_field for sight in self.frequencies]
            step_deg = min(fitting_step(field, measure(field)[0], len(fields)) for field in fields)
        theta, phi = self.frequencies[0]._far_field.grid(degrees(step_deg))
        check_size(len(self.frequencies), theta, phi)
        distance = metres(distance_m, "distance_m")
        whole = stack([sight._at_distance(distance).sample(theta, phi) for sight in self.frequencies])
        return replace(whole, is_gain=self._is_gain)

    def summary(self) -> dict[str, Any]:
        """What `echorange aperture --json` prints."""
        named = {} if self.state is None else {"state": self.state}
        frequencies = [sight._as_json() for sight in self.frequencies]
        return named | {"method": self.method, "warnings": self.warnings, "frequencies": frequencies}

    def __repr__(self) -> str:
        return f"<Inside at {band([sight.freq_hz for sight in self.frequencies])}{of_state(self.state)}>"

    def _repr_html_(self) -> str:
        rows = [*map(_in_brief, self.frequencies)]
        return card("Inside the antenna", {"state": self.state, "method": self.method}, rows, self.warnings)

    def plot(
        self, path: File | None = None, *, freq_hz: Amount | None = None, view: str | None = None, bare: bool = False
    ) -> "Figure":
        """The `view` "field", "elements" or "currents" at `freq_hz`: by default the first two, in mid-band.

        A `path` gets the picture, without heading and notes if `bare`, or as .csv or .xlsx the command's table.
        """
        return draw(self, path, freq_hz=freq_hz, view=view, bare=bare)


def _in_brief(sight: Sight) -> dict[str, str]:
    aperture = sight.aperture
    row = {
        "GHz": f"{sight.freq_hz / 1e9:.6g}",
        "plane": f"{aperture.facing} at {number(aperture.plane_m * 1e3)} mm",
        "resolution (mm)": " by ".join(number(size * 1e3) for size in aperture.resolution_m if size),
    }
    for fault in ("dead", "detuned"):
        row[f"{fault} elements"] = ", ".join(str(one.number) for one in sight.elements or () if one.status == fault)
    return row


def look_inside(
    source: Samples | Pattern,
    setup: Setup,
    *,
    method: str = "auto",
    freq_hz: Amounts | None = None,
    facing: str | None = None,
    plane_m: Amount | None = None,
    box_m: ArrayLike | None = None,
    without_m: ArrayLike = (),
) -> Inside:
    """The antenna's own field, as `echorange aperture` finds it. Lengths are in metres, in the AUT frame.

    Args:
        source: samples, which `process` first treats by `method`, or a pattern.
        setup: with `elements`, their excitations are found too.
        freq_hz: one frequency or several; by default all.
        facing: the plane's side, as "+z" or "-x"; by default the beam's.
        plane_m: its place along that axis; by default through the AUT's centre.
        box_m: the three sizes of the currents' box about that centre.
        without_m: regions whose radiation is taken out first, each as [[x, x], [y, y], [z, z]].

    >>> inside = er.look_inside(result.pattern(10), run.setup(), facing="+z", plane_m="20 mm")
    >>> inside.summary()["frequencies"][0]["plane_m"]
    0.02
    """
    lengths = {"plane_m": plane_m, "box_m": box_m, "without_m": without_m}
    choices = Choices(facing=facing, **{name: metres(given, name) for name, given in lengths.items()})
    columns = chosen_columns(source.freq_hz, freq_hz)
    if isinstance(source, Pattern):
        if method != "auto":
            raise DataError("a pattern holds no samples for a method to treat; leave the method out")
        return inside_of_pattern(source._select(np.array(columns)), setup, choices)
    readings = [readings_at(source, column) for column in columns]
    entries = process(source, setup, method=method, freq_hz=freq_hz).frequencies
    sights = [sight_of_scan(*pair, setup, choices) for pair in zip(entries, readings, strict=True)]
    return Inside(method=method, frequencies=tuple(sights), state=source.state)


def sight_of_scan(entry: FrequencyResult, readings: Readings, setup: Setup, choices: Choices) -> Sight:
    return Sight(
        entry._far_field,
        setup,
        choices,
        error_db=entry.error_estimate_db,
        steps=entry.steps,
        warnings=entry.warnings,
        scanned=plane_model(readings, entry, setup) if setup.elements and entry.geometry == "planar" else None,
    )


def inside_of_pattern(pattern: Pattern, setup: Setup, choices: Choices) -> Inside:
    sights = tuple(_sight_of_pattern(pattern, index, setup, choices) for index in range(len(pattern.freq_hz)))
    return Inside(method=None, frequencies=sights, _is_gain=pattern.is_gain)


def _sight_of_pattern(pattern: Pattern, index: int, setup: Setup, choices: Choices) -> Sight:
    far_field = far_field_of(pattern, index)
    coarse = "the pattern's step is too coarse for its phase, so what is shown may be false; write it with a finer one"
    error_db = max(decibels(min(far_field.field_error, 1)), USUAL_ERROR_DB)
    warnings = (coarse,) * (far_field.field_error > ROUGH)
    return Sight(far_field, setup, choices, error_db=error_db, steps={}, warnings=warnings)
