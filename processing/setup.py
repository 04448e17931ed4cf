"""What the user knows about the range beforehand."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array, distinct_rows
from .errors import DataError
from .link import Link
from .probes.dipoles import Probe
from .probes.ideal import DipoleProbe
from .units import ANGLE, LENGTH, LEVEL, Amount, degrees, in_units, metres, parse_fields

if TYPE_CHECKING:
    from .calibrated.stored import SynthesisFilter, ZoneCalibration

Vector = tuple[float, float, float]
MOST_ELEMENTS = 2500  # their fit takes the cube of this in time, and 200 MB a matrix
# The parts of a setup that not every method reads, with their names in a file.
OPTIONAL_PARTS = {
    "plates": "[[room.plates]]",
    "scatterers": "[[room.scatterers]]",
    "zone": "[calibration] zone",
    "synthesis": "[calibration] filter",
    "tolerances": "[tolerances]",
    "link": "[link]",
}


@dataclass(frozen=True, kw_only=True)
class Plate:
    """A known flat reflector through `point`, in metres in the room frame, with its `normal` toward the antennas.

    A `reflection` of −1 is metal.

    >>> floor = er.Plate(point=(0, 0, "-120 cm"), normal=(0, 0, 1))
    >>> floor.point
    (0, 0, -1.2)
    """

    point: Vector
    normal: Vector
    reflection: complex = -1

    if TYPE_CHECKING:  # a field may be given with its unit, and is always read as a number

        def __init__(self, *, point: Sequence[Amount], normal: Vector, reflection: complex = -1) -> None: ...

    def __post_init__(self) -> None:
        parse_fields(self, LENGTH, "point")


@dataclass(frozen=True, kw_only=True)
class Scatterer:
    """A known source of echoes, within `radius` of `position`, in metres in the room frame.

    >>> er.Scatterer(position=(1.0, 0.5, 0), radius="80 mm").radius
    0.08
    """

    position: Vector
    radius: float | None = None

    if TYPE_CHECKING:

        def __init__(self, *, position: Sequence[Amount], radius: Amount | None = None) -> None: ...

    def __post_init__(self) -> None:
        parse_fields(self, LENGTH, "position", "radius")


@dataclass(frozen=True, kw_only=True)
class Tolerances:
    """Likely sizes of the errors that a scan cannot show. They enter the error budget, and never change a pattern.

    Args:
        probe_twist, probe_pointing, axis_zero, phi_zero, imbalance_phase, cable_flex: in degrees.
        distance, axis_offset: in metres.
        imbalance, gain: in dB.
        probe_pattern, reflections: in dB below the peak.

    >>> er.Tolerances(probe_twist="0.5 deg", distance="2 mm").distance
    0.002
    """

    probe_twist: float | None = None
    probe_pointing: float | None = None
    probe_pattern: float | None = None
    distance: float | None = None
    axis_zero: float | None = None
    phi_zero: float | None = None
    axis_offset: float | None = None
    imbalance: float | None = None
    imbalance_phase: float | None = None
    cable_flex: float | None = None
    reflections: float | None = None
    gain: float | None = None

    if TYPE_CHECKING:

        def __init__(self, **sizes: Amount | None) -> None: ...

    def __post_init__(self) -> None:
        parse_fields(self, ANGLE, "probe_twist", "probe_pointing", "axis_zero", "phi_zero")
        parse_fields(self, ANGLE, "imbalance_phase", "cable_flex")
        parse_fields(self, LENGTH, "distance", "axis_offset")
        parse_fields(self, LEVEL, "imbalance", "gain", "probe_pattern", "reflections")


class Elements:
    """An array's like elements, at `position_m` (n, 3) in the AUT frame.

    `level_db` and `phase_deg` are what they are meant to radiate, where that is known.

    >>> er.Elements.lattice((2, 1), ("6 mm", "6 mm")).position_m[:, 0].tolist()
    [-0.003, 0.003]
    """

    def __init__(
        self, position_m: ArrayLike, level_db: ArrayLike | None = None, phase_deg: ArrayLike | None = None
    ) -> None:
        self.position_m: Array = np.array(metres(position_m, "position_m"), float)
        level_db, phase_deg = in_units(LEVEL, level_db, "level_db"), degrees(phase_deg, "phase_deg")
        self.level_db, self.phase_deg = (None if one is None else np.array(one, float) for one in (level_db, phase_deg))
        meant = [one for one in (self.level_db, self.phase_deg) if one is not None]
        if self.position_m.shape[1:] != (3,) or any(one.shape != (len(self),) for one in meant):
            raise DataError("each element needs an x, y and z, and one level or phase if any has")
        if not all(np.isfinite(one).all() for one in (self.position_m, *meant)):
            raise DataError("a position, level or phase of the elements is not a finite number")
        if not 2 <= len(self) <= MOST_ELEMENTS:
            raise DataError(f"an array may have 2 to {MOST_ELEMENTS} elements, not {len(self)}")
        first, kind = distinct_rows(self.position_m.round(9) + 0.0)
        for twin in np.flatnonzero(first[kind] != np.arange(len(self))):
            raise DataError(f"elements {first[kind[twin]] + 1} and {twin + 1} lie at the same place; list each once")

    @classmethod
    def lattice(
        cls, count: tuple[int, int], spacing: Sequence[Amount], center: Sequence[Amount] = (0, 0, 0)
    ) -> Elements:
        """In the x-y plane through `center`, row by row from the lowest y, and in each from the lowest x."""
        steps = metres(spacing, "spacing")
        x, y = np.meshgrid(*((np.arange(n) - (n - 1) / 2) * step for n, step in zip(count, steps, strict=True)))
        return cls(np.column_stack([x.ravel(), y.ravel(), np.zeros(x.size)]) + metres(center, "center"))

    def __len__(self) -> int:
        return len(self.position_m)


@dataclass(frozen=True, kw_only=True)
class Setup:
    """What is known of the range beforehand. `load_setup` reads one from a file.

    Args:
        aut_radius, aut_center: the smallest sphere round the AUT, in its own frame, in metres.
        probe: a `DipoleProbe`, `HuygensProbe`, `WaveguideProbe` or `PatternProbe`.
        plates, scatterers: the known `Plate`s and `Scatterer`s of the room.
        zone, synthesis: from `calibrate` or `calibrate_blind`, and from `synthesis_filter`.
        tolerances: `Tolerances`, for the error budget.
        elements: an array's `Elements`, for `look_inside`.
        link: a setup file's [link], which turns received levels into EIRP.

    >>> er.Setup(aut_radius="160 mm", probe=er.HuygensProbe()).aut_radius
    0.16
    """

    aut_radius: float | None = None
    aut_center: Vector = (0.0, 0.0, 0.0)
    probe: Probe = field(default_factory=DipoleProbe)
    plates: tuple[Plate, ...] = ()
    scatterers: tuple[Scatterer, ...] = ()
    zone: ZoneCalibration | None = None
    synthesis: SynthesisFilter | None = None
    tolerances: Tolerances | None = None
    elements: Elements | None = None
    link: Link | None = None

    if TYPE_CHECKING:

        def __init__(
            self,
            *,
            aut_radius: Amount | None = ...,
            aut_center: Sequence[Amount] = ...,
            probe: Probe = ...,
            plates: tuple[Plate, ...] = ...,
            scatterers: tuple[Scatterer, ...] = ...,
            zone: ZoneCalibration | None = ...,
            synthesis: SynthesisFilter | None = ...,
            tolerances: Tolerances | None = ...,
            elements: Elements | None = ...,
            link: Link | None = ...,
        ) -> None: ...

    def __post_init__(self) -> None:
        parse_fields(self, LENGTH, "aut_radius", "aut_center")
        if self.aut_radius is not None and not self.aut_radius > 0:
            raise DataError(f"aut_radius must be a positive number of metres, not {self.aut_radius}")
