"""All that is seen of the antenna at one frequency."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import length
from ..errors import DataError
from ..geometry.polarisation import Polarisation
from ..patterns.far_field import FarField
from ..sampling import wavenumber
from ..setup import Setup
from .aperture import AXES, Aperture, beam_side, frame_facing, on_a_plane, sides_of
from .box import Box
from .currents import Currents
from .element_models import ElementModel, FarModel
from .elements import Element, ElementFit, judge
from .excitations import fit_excitations
from .removal import Removal, remove

USUAL_ERROR_DB = -50  # of a pattern that comes without an estimate
POOR_CURRENTS_DB = -30
SURE_OF_REMOVAL_DB = -10
WINDOW = 1.15  # of the antenna's size, to which a wavelength is added on each side
ROUND_ELEMENTS = 0.6  # wavelengths from an element's place to the box


@dataclass(frozen=True, eq=False, kw_only=True)
class Choices:
    """As `look_inside` takes them."""

    facing: str | None = None
    plane_m: float | None = None
    box_m: ArrayLike | None = None
    without_m: ArrayLike = ()

    def __post_init__(self) -> None:
        if self.facing is not None and self.facing not in AXES:
            raise DataError(f"a plane faces one of {', '.join(AXES)}, not {self.facing!r}")
        if self.plane_m is not None and not np.isfinite(self.plane_m):
            raise DataError("the plane's place must be a finite number of metres")
        size, spans = np.asarray(1 if self.box_m is None else self.box_m, float), np.asarray(self.without_m, float)
        if self.box_m is not None and not (size.shape == (3,) and np.all((size > 0) & (size < np.inf))):
            raise DataError("the box needs three sizes above zero, along x, y and z")
        if spans.size and not (spans.shape[1:] == (3, 2) and np.isfinite(spans).all() and np.all(np.diff(spans) > 0)):
            raise DataError("each region to take out needs a lowest and a higher highest x, y and z")

    @property
    def regions(self) -> list[Box]:
        return [Box(*spans.T) for spans in np.asarray(self.without_m, float).reshape(-1, 3, 2)]


class Sight:
    """`elements` and `element_fit` are None unless the setup has elements. The currents are found when first used."""

    def __init__(
        self,
        far_field: FarField,
        setup: Setup,
        choices: Choices,
        *,
        error_db: float | None,
        steps: dict[str, str],
        warnings: tuple[str, ...],
        scanned: ElementModel | None = None,
    ) -> None:
        self.freq_hz, self.steps, self.warnings = far_field.freq_hz, steps, list(warnings)
        self._far_field, self._setup, self._choices = far_field, setup, choices
        self._k, self._center = wavenumber(self.freq_hz), np.array(setup.aut_center, float)
        self.wavelength_m = 2 * np.pi / self._k
        self._error = 10 ** ((USUAL_ERROR_DB if error_db is None else error_db) / 20)
        self._currents: Currents | None = None
        _require_usable(far_field)
        self._removal = self._take_out() if choices.regions else None
        self.aperture = self._aperture()
        self.elements: tuple[Element, ...] | None = None
        self.element_fit: ElementFit | None = None
        if layout := setup.elements:
            model = scanned if scanned and not self._removal else FarModel.of(self._far_field, layout.position_m)
            self.elements, self.element_fit, doubts = judge(layout, self._k, fit_excitations(model, layout, self._k))
            self.warnings += doubts
            if (reach := length(layout.position_m - self._center).max()) > 1.001 * (setup.aut_radius or np.inf):
                self.warnings.append(
                    f"the elements reach {reach * 1e3:.4g} mm from the AUT's centre, past [aut] radius"
                )
        if choices.box_m is not None and not self._removal:
            self._find_currents()

    @property
    def currents(self) -> Currents:
        return self._currents or self._find_currents()

    def _find_currents(self) -> Currents:
        self._currents = currents = Currents(self._whole_surface(), self._box, self._error)
        self._check_fit(currents.misfit_db, "currents on the box miss the pattern")
        if not self._far_field.is_whole or self._far_field.polarisation is not Polarisation.BOTH:
            self.warnings.append(
                "the currents, and the field at a distance, lack what is radiated in directions or a polarisation "
                "that the pattern does not hold"
            )
        return currents

    def _at_distance(self, distance_m: float | None) -> FarField:
        """r·E·exp(+jkr) on a sphere about the origin."""
        if distance_m is None:
            return self._far_field
        currents, factor = self.currents, distance_m * np.exp(1j * self._k * distance_m)
        if not (nearest := float(length(currents.box.corners).max()) + np.pi / 2 / self._k) <= distance_m < np.inf:
            raise DataError(
                f"a sphere of {distance_m:g} m does not clear the currents' box, {currents.box}; "
                f"give at least {1.005 * nearest:.3g} m, or a tighter box"
            )
        return self._far_field.with_vectors(lambda directions: factor * currents.field_at(distance_m * directions))

    def _take_out(self) -> Removal:
        regions = self._choices.regions
        if self._choices.box_m is None and self._setup.elements is None:
            raise DataError("to take a region out, the antenna's own box must be known; give its size with --box")
        removal = remove(self._whole_surface(), self._box, regions, self._error)
        self._far_field = removal.far_field
        self._check_fit(removal.misfit_db, "box and the regions together miss the pattern")
        if removal.uncertainty_db > removal.level_db + SURE_OF_REMOVAL_DB:
            self.warnings.append(
                f"what was taken out, at {removal.level_db:.0f} dB, is uncertain by {removal.uncertainty_db:.0f} dB, "
                "so the pattern may be no better for it; draw the box and the regions tighter"
            )
        reach = max(float(length(one.ends - self._center).max()) for one in regions)
        if self.steps and reach > 1.05 * (self._setup.aut_radius or np.inf):
            self.warnings.append(
                f"a region reaches {reach * 1e3:.4g} mm from the AUT's centre, past [aut] radius, so the pattern holds "
                "only a part of what it radiates, and that cannot be taken out cleanly; widen the radius"
            )
        return removal

    def _check_fit(self, misfit_db: float, what: str) -> None:
        if misfit_db > max(POOR_CURRENTS_DB, 20 * np.log10(3 * self._error)):
            self.warnings.append(
                f"the {what} by {misfit_db:.0f} dB, so something outside them radiates; "
                "widen them, or check [aut] center"
            )

    def _whole_surface(self) -> FarField:
        if self._far_field.cut:
            raise DataError("a single cut does not determine currents or the field at a distance; scan a surface")
        return self._far_field

    @cached_property
    def _box(self) -> Box:
        if self._choices.box_m is not None:
            half = np.asarray(self._choices.box_m, float) / 2
        elif layout := self._setup.elements:
            margin = ROUND_ELEMENTS * self.wavelength_m
            return Box(layout.position_m.min(axis=0) - margin, layout.position_m.max(axis=0) + margin)
        else:
            half = np.full(3, self._radius)
        return Box(self._center - half, self._center + half)

    @cached_property
    def _facing(self) -> str:
        sides = sides_of(self._far_field)
        if (facing := self._choices.facing) and facing not in sides:
            raise DataError(f"this cut shows nothing of a plane that faces {facing}; choose from {', '.join(sides)}")
        layout = self._setup.elements
        if layout and "+z" in sides and not np.ptp(layout.position_m[:, 2]):
            sides = ["+z", "-z"]
        return facing or beam_side(self._far_field, sides)

    @cached_property
    def _radius(self) -> float:
        if self._setup.aut_radius:
            return self._setup.aut_radius
        if layout := self._setup.elements:
            return float(length(layout.position_m - self._center).max()) + np.pi / self._k
        wide = np.full(2, 1.5 * self._far_field.order / self._k)
        found = on_a_plane(self._far_field, self._facing, self._center, wide, self._center @ AXES[self._facing])
        spans = zip(found.extent_m, self._center @ found.frame, strict=False)
        return float(max((np.abs(np.subtract(span, at)).max() for span, at in spans if span), default=wide[0]))

    def _aperture(self) -> Aperture:
        normal, far_field, wavelength = AXES[self._facing], self._far_field, self.wavelength_m
        middle = float(self._center @ normal)
        depth = middle if self._choices.plane_m is None else self._choices.plane_m * float(normal.sum())
        half = np.full(2, self._radius)
        if layout := self._setup.elements:
            across = (layout.position_m - self._center) @ frame_facing(self._facing, far_field)[:, :2]
            half = np.abs(across).max(axis=0)
        if far_field.cut:
            self.warnings.append(
                "a single cut shows only the field along one line, summed across the cut, and nothing of where "
                "across it a feature lies"
            )
        # Well clear of the antenna the waves that run along the plane matter, and only the currents hold them.
        is_clear = depth > middle and depth - (self._box.corners @ normal).max() > wavelength / 2
        field_at = self.currents.field_at if is_clear and not far_field.cut else None
        return on_a_plane(far_field, self._facing, self._center, WINDOW * half + wavelength, depth, field_at)

    def _as_json(self) -> dict[str, Any]:
        aperture, removal, currents = self.aperture, self._removal, self._currents
        return {
            "freq_hz": self.freq_hz,
            "steps": self.steps,
            "facing": aperture.facing,
            "plane_m": aperture.plane_m,
            "axes": (aperture.frame.T[:2] + 0.0).tolist(),
            "resolution_m": list(aperture.resolution_m),
            "size_m": [span and span[1] - span[0] for span in aperture.extent_m],
            "elements": self.elements and [asdict(one) for one in self.elements],
            "element_fit": self.element_fit and asdict(self.element_fit),
            "currents": currents
            and {"box_m": np.array([currents.box.low, currents.box.high]).T.tolist(), "misfit_db": currents.misfit_db},
            "removed": removal
            and {name: getattr(removal, name) for name in ("level_db", "uncertainty_db", "misfit_db")},
        }


def _require_usable(far_field: FarField) -> None:
    if not far_field.has_phase:
        raise DataError(
            "the aperture cannot be found from levels alone; measure with a network analyser, for the phase"
        )
    if far_field.lines:
        raise DataError("a few cuts do not make a surface; give a pattern over a surface, or one cut alone")
    if not len(far_field.valid_directions()):
        raise DataError(
            f"at {far_field.freq_hz / 1e9:.6g} GHz no direction of the pattern is valid; `process` says why"
        )
