"""Samples that are a far field already, with their phase. They are interpolated, and nothing is fitted to them."""

from dataclasses import replace

import numpy as np

from .arrays import Array, dot
from .errors import DataError
from .fitting.treater import Frequency
from .fitting.treatment import Treatment
from .geometry.cut import find_cut
from .levels.interpolation import covered, over_sphere
from .levels.places import find_places
from .patterns.far_field import FarField
from .patterns.sampled import far_field_of
from .patterns.tabulated import find_grid, tabulate
from .probes.ideal import DipoleProbe
from .quantity import to_far
from .readings import Readings
from .setup import Setup
from .transforms.outcome import Outcome

GIVEN = "given"
LEFT_IN = "the values show {}, which stay in a far field; give [table] distance to have them taken out"
MOSTLY_FILLED, MOST_CUTS = 0.8, 8


def as_given(frequency: Frequency) -> Treatment | None:
    """None for a cut of uneven steps, which a spline would follow too closely, and for what is too sparse."""
    if (far_field := _on_a_grid(frequency) or _scattered(frequency.readings)) is None:
        return None
    return Treatment(
        outcome=Outcome(far_field=far_field, transform=GIVEN),
        steps={"none": "the input is a far field, and its values are kept"},
    )


def _on_a_grid(frequency: Frequency) -> FarField | None:
    if (grid := find_grid(frequency.poses)) is None:
        return None
    column = frequency.column
    pattern = tabulate(grid, column.freq_hz, column.values / to_far(column.freq_hz), None)
    far_field = far_field_of(pattern._in(frequency.places._quantity.unit), 0)
    directions, weights = far_field.quadrature()
    valid = weights @ far_field.supported(directions)
    # Rings of different numbers of angles fill only a part of their grid, with little between valid neighbours.
    is_sparse = pattern.valid.mean() < MOSTLY_FILLED and not far_field.circles
    return far_field if valid and not is_sparse and len(far_field.lines) <= MOST_CUTS else None


def _scattered(readings: Readings) -> FarField | None:
    poses = readings.poses
    if find_cut(poses):
        return None
    try:
        places = find_places(poses, "linear", 0.0, 0.0, 0.0)
    except DataError:
        return None
    # A reading is the field along its polarisation, and the weights of powers are also those of such vectors.
    fields = places.summing @ (poses.pol * (readings.values / to_far(readings.freq_hz))[:, None])
    parts = [over_sphere(places, part) for part in np.ascontiguousarray(fields).view(float).T]

    def vectors(directions: Array) -> Array:
        field = np.column_stack([part(directions) for part in parts]).view(complex)
        return field - dot(field, directions)[:, None] * directions

    return FarField(
        freq_hz=readings.freq_hz,
        vectors=vectors,
        supported=covered(places),
        order=places.order,
        polarisation=places.polarisation,
    )


def in_place_of(fitted: Treatment, given: Treatment, is_plain: bool) -> Treatment:
    """For a cut that was not gated. What a plain fit found out about the samples still holds."""
    undersampled = tuple(text for text in fitted.outcome.warnings if text.startswith("undersampled"))
    found = [*(["echoes"] if fitted.echoes else []), *(["errors of the rig"] if fitted.rig else [])]
    left_in = (LEFT_IN.format(" and ".join(found)),) * bool(found)
    kept = replace(fitted, steps=given.steps) if is_plain else replace(given, warnings=left_in)
    return replace(kept, outcome=replace(given.outcome, warnings=undersampled))


def idle_settings(setup: Setup, uses_radius: bool) -> list[str]:
    """A warning for each that describes the way to a far field."""
    idle = {
        "[aut] radius": setup.aut_radius and not uses_radius,
        "[aut] center": any(setup.aut_center),
        "[probe]": not isinstance(setup.probe, DipoleProbe),
    }
    return [f"{key} has no effect, since the input is a far field already" for key, given in idle.items() if given]
