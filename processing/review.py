"""What is read from a frequency's field before that is let go, and what only the whole band then shows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from .acceptance.masks import check_mask
from .acceptance.rules import Mask, Rule
from .gain import Curve, gain_figures
from .patterns.group_delay import FEWEST, sound, with_group_delays
from .patterns.sampled import ROUGH, Interpolated
from .result import Figures, FrequencyResult, Summary

Entry = TypeVar("Entry", bound=Figures)


@dataclass(frozen=True, eq=False)
class Review:
    """Of each of so many `frequencies`. `system` is the gain calibration, and `rules` are those of this state."""

    frequencies: int
    system: Curve | None = None
    rules: Sequence[Rule] = ()

    def __call__(self, entry: FrequencyResult) -> FrequencyResult:
        if self.system and entry._peak_level and entry._far_field.has_phase:
            entry = _with_gain(entry, self.system)
        masks = [rule for rule in self.rules if isinstance(rule, Mask) and rule.holds_at(entry.freq_hz)]
        is_rough = isinstance(entry._far_field, Interpolated) and entry._far_field.field_error > ROUGH
        is_band = self.frequencies >= FEWEST and not is_rough
        return replace(
            entry,
            _mask_checks={mask.name: check_mask(mask, entry) for mask in masks},
            _sounding=sound(entry._far_field, entry.metrics, entry.error_estimate_db) if is_band else None,
        )


def _with_gain(entry: FrequencyResult, system: Curve) -> FrequencyResult:
    figures = gain_figures(Summary(method="", frequencies=(entry,)), system, None)
    gain, doubt, efficiency = (
        None if np.isnan(value := figures[key][0]) else float(value)
        for key in ("realised_gain_dbi", "gain_uncertainty_db", "total_efficiency")
    )
    doubt = entry._gain_tolerance_db or None if doubt is None else doubt
    doubt_db = float(np.hypot(doubt or 0, entry.metrics.directivity_uncertainty_db or 0))
    return replace(
        entry,
        peak_gain_dbi=gain,
        peak_gain_uncertainty_db=doubt,
        total_efficiency=efficiency,
        total_efficiency_uncertainty=efficiency * (10 ** (doubt_db / 10) - 1) if efficiency and doubt_db else None,
    )


def over_the_band(entries: Sequence[Entry]) -> tuple[Entry, ...]:
    metrics = with_group_delays([entry.metrics for entry in entries], [entry._sounding for entry in entries])
    return tuple(replace(entry, metrics=own, _sounding=None) for entry, own in zip(entries, metrics, strict=True))
