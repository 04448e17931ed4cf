"""From samples or a pattern to what is seen of the antenna."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import decibels
from ..errors import DataError
from ..patterns.export_step import fitting_step
from ..patterns.metrics import measure
from ..patterns.pattern import Pattern, check_size, stack
from ..patterns.sampled import ROUGH, far_field_of
from ..result import FrequencyResult
from ..samples import Readings, Samples, frequency_index, readings_at
from ..setup import Setup
from ..solver import chosen_columns, process
from ..wording import warnings_over
from .scanned_plane import plane_model
from .sight import USUAL_ERROR_DB, Choices, Sight


@dataclass(frozen=True, eq=False, kw_only=True)
class Inside:
    """The aperture field, the elements and the currents at each frequency. `method` is None for a pattern."""

    method: str | None
    frequencies: tuple[Sight, ...]
    state: str | None = None
    _is_gain: bool = False

    @property
    def warnings(self) -> list[str]:
        return warnings_over([(sight.freq_hz, sight.warnings) for sight in self.frequencies])

    def at(self, freq_hz: float) -> Sight:
        return self.frequencies[frequency_index(np.array([sight.freq_hz for sight in self.frequencies]), freq_hz)]

    def pattern(self, step_deg: float | None = 2.0, distance_m: float | None = None) -> Pattern:
        """Without the regions that were taken out. At a `distance_m` it is r·E·exp(+jkr), less its radial part.

        With None for its step, that follows the narrowest beam.
        """
        if step_deg is None:
            fields = [sight._far_field for sight in self.frequencies]
            step_deg = min(fitting_step(field, measure(field)[0], len(fields)) for field in fields)
        theta, phi = self.frequencies[0]._far_field.grid(step_deg)
        check_size(len(self.frequencies), theta, phi)
        whole = stack([sight._at_distance(distance_m).sample(theta, phi) for sight in self.frequencies])
        return replace(whole, is_gain=self._is_gain)

    def summary(self) -> dict[str, Any]:
        """What `echorange aperture --json` prints."""
        named = {} if self.state is None else {"state": self.state}
        frequencies = [sight._as_json() for sight in self.frequencies]
        return named | {"method": self.method, "warnings": self.warnings, "frequencies": frequencies}


def look_inside(
    source: Samples | Pattern,
    setup: Setup,
    *,
    method: str = "auto",
    freq_hz: float | Sequence[float] | None = None,
    facing: str | None = None,
    plane_m: float | None = None,
    box_m: ArrayLike | None = None,
    without_m: ArrayLike = (),
) -> Inside:
    """The antenna's own field, after `process` has treated any samples by `method`.

    The plane is `facing` "+z", "-x" or the like (default: the beam's side), at `plane_m` along that axis (default:
    through the AUT's centre). `box_m` are the three sizes of the currents' box about that centre. `without_m` lists
    regions whose radiation is taken out first, each as [[x, x], [y, y], [z, z]].
    """
    choices = Choices(facing=facing, plane_m=plane_m, box_m=box_m, without_m=without_m)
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
