"""Samples that are a far field already, with their phase. They are interpolated, and nothing is fitted to them."""

from dataclasses import replace

from .fitting.treater import Frequency
from .fitting.treatment import Treatment
from .patterns.sampled import far_field_of
from .patterns.tabulated import find_grid, tabulate
from .probes.ideal import DipoleProbe
from .quantity import to_far
from .setup import Setup
from .transforms.outcome import Outcome

GIVEN = "given"


def as_given(frequency: Frequency) -> Treatment | None:
    """None unless its samples lie on a grid."""
    if (grid := find_grid(frequency.poses)) is None:
        return None
    column = frequency.column
    pattern = tabulate(grid, column.freq_hz, column.values / to_far(column.freq_hz), None)
    far_field = far_field_of(pattern._in(frequency.samples._quantity.unit), 0)
    if not far_field.supported(far_field.quadrature()[0]).any():
        return None
    return Treatment(
        outcome=Outcome(far_field=far_field, transform=GIVEN),
        steps={"none": "the input is a far field, and its values are kept"},
    )


def in_place_of(fitted: Treatment, given: Treatment) -> Treatment:
    """For a cut from which nothing was taken out. What its fit found out about the samples still holds."""
    undersampled = tuple(text for text in fitted.outcome.warnings if text.startswith("undersampled"))
    return replace(fitted, outcome=replace(given.outcome, warnings=undersampled))


def idle_settings(setup: Setup, uses_radius: bool) -> list[str]:
    """A warning for each that describes the way to a far field."""
    idle = {
        "[aut] radius": setup.aut_radius and not uses_radius,
        "[aut] center": any(setup.aut_center),
        "[probe]": not isinstance(setup.probe, DipoleProbe),
    }
    return [f"{key} has no effect, since the input is a far field already" for key, given in idle.items() if given]
