"""Far fields sampled on a grid of angles."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array
from ..errors import DataError
from ..geometry.polarisation import Polarisation
from ..notebook.cards import band, card, span
from ..notebook.drawing import File, draw
from ..notebook.exchange import dataset
from ..quantity import Unit
from ..samples import frequency_index
from ..units import Amount, hertz

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from xarray import Dataset


FINEST_STEP_DEG = 0.01
MOST_VALUES = 100_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Pattern:
    """r·E·exp(+jkr) in the AUT frame, with phase referred to its origin.

    Args:
        freq_hz, theta_deg, phi_deg: the grid, as arrays in hertz and degrees.
        e_theta, e_phi: complex, shaped (frequency, θ, φ). A component that was not measured is NaN.
        valid: in the same shape, and False where the scan does not support the value.
        is_gain, is_eirp: |E|² is gain, or the EIRP in milliwatts.
        levels: |E|, of a pattern that was measured without phase and so has neither component.
        polarisations: 1 or 2 were measured, if that is known.
        pol_deg: 0 or 90, for levels of Eθ or Eφ alone.

    >>> pattern = result.pattern("5 deg")
    >>> pattern.at("3 GHz")
    <Pattern: 37 θ by 72 φ at 3 GHz>
    >>> pattern.magnitude.shape
    (1, 37, 72)
    """

    freq_hz: Array
    theta_deg: Array
    phi_deg: Array
    e_theta: Array
    e_phi: Array
    valid: Array
    is_gain: bool = False
    levels: Array | None = None
    is_eirp: bool = False
    polarisations: int | None = None
    pol_deg: int | None = None

    def __post_init__(self) -> None:
        shape = (len(self.freq_hz), len(self.theta_deg), len(self.phi_deg))
        if {self.e_theta.shape, self.e_phi.shape, self.valid.shape, getattr(self.levels, "shape", shape)} != {shape}:
            raise DataError(f"e_theta, e_phi, valid and any levels must be shaped (frequency, theta, phi) = {shape}")

    def at(self, freq_hz: Amount) -> Pattern:
        """The pattern at one of its frequencies."""
        return self._select(np.array([frequency_index(self.freq_hz, hertz(freq_hz))]))

    def _select(self, keep: Array) -> Pattern:
        arrays = {name: getattr(self, name) for name in ("freq_hz", "e_theta", "e_phi", "valid", "levels")}
        return replace(self, **{name: array[keep] for name, array in arrays.items() if array is not None})

    @property
    def _unit(self) -> Unit | None:
        return "gain" if self.is_gain else "eirp" if self.is_eirp else None

    def _in(self, unit: Unit | None) -> Pattern:
        return replace(self, is_gain=unit == "gain", is_eirp=unit == "eirp")

    def _of(self, polarisation: Polarisation) -> Pattern:
        pol_deg = None if self.levels is None else {Polarisation.THETA: 0, Polarisation.PHI: 90}.get(polarisation)
        return replace(self, polarisations=2 if polarisation is Polarisation.BOTH else 1, pol_deg=pol_deg)

    def _marked_as(self, other: Pattern) -> Pattern:
        return replace(self._in(other._unit), polarisations=other.polarisations, pol_deg=other.pol_deg)

    def _mean_power(self, index: int) -> float | None:
        """Over the sphere; None unless the pattern holds all of it."""
        from .to_modes import resolved_order

        if self.polarisations == 1:
            return None
        one = self._select(np.array([index]))
        try:
            resolved_order(one)
        except DataError:
            return None
        edges = np.radians(np.r_[0, (self.theta_deg[1:] + self.theta_deg[:-1]) / 2, 180])
        return float(-np.diff(np.cos(edges)) @ np.mean(one.magnitude[0] ** 2, axis=1) / 2)

    @property
    def magnitude(self) -> Array:
        """Length of the field vector, over the components that were measured."""
        if self.levels is not None:
            return np.nan_to_num(self.levels)
        return np.hypot(np.abs(np.nan_to_num(self.e_theta)), np.abs(np.nan_to_num(self.e_phi)))

    def __repr__(self) -> str:
        return f"<Pattern: {len(self.theta_deg)} θ by {len(self.phi_deg)} φ at {band(self.freq_hz)}>"

    def _repr_html_(self) -> str:
        facts = {
            "band": band(self.freq_hz),
            "θ": f"{span(self.theta_deg, '°')} ({len(self.theta_deg)})",
            "φ": f"{span(self.phi_deg, '°')} ({len(self.phi_deg)})",
            "valid": f"{self.valid.mean():.0%}" if self.valid.size else None,
            "|E|²": {"gain": "gain", "eirp": "EIRP in mW", None: "relative"}[self._unit],
            "phase": "not measured" * (self.levels is not None),
        }
        return card("Pattern", facts)

    def plot(self, path: File | None = None, **options: Any) -> Figure:
        """As `echorange.plot` draws it, with the same keywords."""
        return draw(self, path, **options)

    def to_xarray(self) -> Dataset:
        """`e_theta` and `e_phi`, or else `levels`, and `valid`, over `freq_hz`, `theta_deg` and `phi_deg`."""
        axes = {name: getattr(self, name) for name in ("freq_hz", "theta_deg", "phi_deg")}
        held = ("e_theta", "e_phi", "valid") if self.levels is None else ("levels", "valid")
        marks = {name: getattr(self, name) for name in ("is_gain", "is_eirp", "polarisations", "pol_deg")}
        return dataset({name: (tuple(axes), getattr(self, name)) for name in held}, axes, **marks)


def of_levels(freq_hz: Array, theta_deg: Array, phi_deg: Array, levels: Array, is_gain: bool = False) -> Pattern:
    """`levels` are NaN where they are not valid."""
    unknown = np.broadcast_to(complex(np.nan, np.nan), levels.shape)
    return Pattern(freq_hz, theta_deg, phi_deg, unknown, unknown, np.isfinite(levels), is_gain, levels)


def stack(patterns: Sequence[Pattern]) -> Pattern:
    """Join patterns on one grid along frequency."""
    levels = [p.levels for p in patterns if p.levels is not None]
    return Pattern(
        np.concatenate([p.freq_hz for p in patterns]),
        patterns[0].theta_deg,
        patterns[0].phi_deg,
        np.concatenate([p.e_theta for p in patterns]),
        np.concatenate([p.e_phi for p in patterns]),
        np.concatenate([p.valid for p in patterns]),
        levels=np.concatenate(levels) if levels else None,
    )._marked_as(min(patterns, key=lambda one: one.polarisations or 2))


def angle_grid(step_deg: float) -> tuple[Array, Array]:
    """θ from 0 to 180 inclusive and φ from 0 up to 360."""
    if not FINEST_STEP_DEG <= step_deg <= 90:
        raise DataError(f"the step must lie between {FINEST_STEP_DEG} and 90 degrees, not {step_deg:g}")
    count = round(180 / step_deg)
    if not math.isclose(count * step_deg, 180, rel_tol=1e-6):
        raise DataError(f"a step of {step_deg:g}° does not divide 180°; use {180 / count:.8g}")
    return np.arange(count + 1) * 180 / count, np.arange(2 * count) * 180 / count


def check_size(frequencies: int, theta_deg: Array, phi_deg: Array) -> None:
    values = frequencies * len(theta_deg) * len(phi_deg)
    if values > MOST_VALUES:
        raise DataError(
            f"that pattern would hold {values:,} values, and the limit is {MOST_VALUES:,}; "
            "use a wider step or pick one frequency"
        )
