"""What a transform returns, and the warnings that several of them share."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Array, decibels
from ..patterns.far_field import FarField
from ..sampling import SPEED_OF_LIGHT

# Yinusa 2.3: the field should have fallen by about 35 dB where a scan ends.
LOUD_EDGE_DB = -30
POOR_FIT_DB = -30


@dataclass(frozen=True, eq=False, kw_only=True)
class Outcome:
    far_field: FarField
    transform: str
    residual_db: float | None = None
    estimate: Callable[[], float | None] = lambda: None  # of the error level, if the residual is noise
    warnings: tuple[str, ...] = ()
    fits_anything: bool = False  # there are hardly more samples than the fit uses up

    @property
    def is_undersampled(self) -> bool:
        return any(text.startswith("undersampled") for text in self.warnings)

    def refitted(self, vectors: Callable[[Array], Array], residual_share: float) -> "Outcome":
        """With the field of a least-squares fit, valid where this one is."""
        far_field, residual_db = replace(self.far_field, vectors=vectors), decibels(min(1.0, residual_share) ** 0.5)
        outcome = replace(self, far_field=far_field, transform="least-squares", residual_db=residual_db)
        return outcome.without_poor_fit() if residual_db < POOR_FIT_DB else outcome

    def without_poor_fit(self) -> "Outcome":
        """For a treatment whose steps and budget answer the plain transform's complaint."""
        return replace(self, warnings=tuple(text for text in self.warnings if not text.startswith("poor fit")))


def grid_warnings(freq_hz: float, step: float, values: Array, edges: Array, present: Array) -> list[str]:
    """The faults of a plane or cylinder that is transformed as it stands."""
    warnings = []
    if step > 1.001 * SPEED_OF_LIGHT / freq_hz / 2:
        warnings.append(
            f"undersampled: the {step * 1e3:.4g} mm step exceeds half a wavelength above "
            f"{SPEED_OF_LIGHT / step / 2e9:.3g} GHz, so wide angles alias and are marked invalid"
        )
    edge_db = decibels(abs(edges).max() / abs(values).max())
    if edge_db > LOUD_EDGE_DB:
        warnings.append(
            f"truncated: the field at the scan's edge is only {-edge_db:.0f} dB below its peak, "
            "which ripples the pattern; scan a larger area or move closer"
        )
    if not present.all():
        warnings.append(
            f"there is no sample at {(~present).sum()} of the grid's {present.size} points, "
            "where the field counts as zero"
        )
    return warnings


def edge_taper(count: int) -> Array:
    """One, falling smoothly to nothing over the last few samples at each end."""
    return np.sin(np.pi / 2 * np.minimum((np.minimum(np.arange(count), np.arange(count)[::-1]) + 0.5) / 3, 1)) ** 2
