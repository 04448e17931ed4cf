"""Methods that add sources to the linear model: scattering centres, and images in known plates."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..arrays import Array, decibels, length
from ..directions import frame_about
from ..errors import DataError
from ..plates.images import images_in
from ..transforms.aut_modes import aut_modes
from ..transforms.expansion import Expansion
from ..transforms.outcome import Outcome
from ..transforms.uncertainty import expected_error
from ..waves.modes import Modes
from .centres import Centre, Locator
from .joint import JointModel
from .listing import list_echoes, make_echo, ranked
from .mirrors import image_rows, rows_with_images
from .paths import Kind, Paths
from .scene import Scene
from .treatment import Echo, Treatment

MOST_UNKNOWNS = 2600
MOST_ENTRIES = 60_000_000
RING_OF_CENTRES = 16


class SourceModel:
    """The AUT's own modes, with its images in the known plates if `with_images`; centres are added to it."""

    def __init__(self, scene: Scene, method: str, with_images: bool = True) -> None:
        self.scene, readings = scene, scene.readings
        self.expansion = aut_expansion(scene, method)
        self._plates = scene.setup.plates if with_images else ()
        self.model = JointModel(rows_with_images(self.expansion, readings, scene.probe, self._plates), readings.values)
        self.locator = Locator(self.model, Paths(scene, self.expansion, self.model.solution))

    def place_given(self) -> None:
        for given in self.scene.setup.scatterers:
            point = np.array(given.position)
            if not self.locator.searcher.allows(point[None])[0]:
                raise DataError(
                    f"the scatterer at {given.position} is too near the AUT or the probe; check its position"
                )
            for kind in (Kind.SOURCE, Kind.SCATTERER)[: 1 + self.scene.readings.aut_moves]:
                self.locator.place(Centre(kind, point, self.scene.k * (given.radius or 0), is_given=True))
        self.locator.polish()

    def outcome(self) -> Outcome:
        scene, (fit, covariance) = self.scene, self.model.fit()
        if scene.plain.transform in ("planar", "cylindrical"):  # these cope with one polarisation, and modes do not
            return scene.with_values(self._direct() + self.model.residual).plain
        far_field = replace(scene.plain.far_field, vectors=partial(self.expansion.far_field, fit.solution))
        return replace(
            scene.plain,
            far_field=far_field,
            transform="least-squares",
            residual_db=decibels(np.sqrt(fit.unexplained)),
            estimate=partial(expected_error, far_field, self.expansion, fit, [covariance]),
        )

    def echoes(self) -> list[Echo]:
        scene, direct = self.scene, self._direct()
        signals = (
            rows @ self.model.solution for rows in image_rows(self.expansion, scene.readings, scene.probe, self._plates)
        )
        points = (motion[:3] @ [*self.locator.paths.middle, 1] for motion, _ in images_in(self._plates))
        images = [make_echo(point, True, signal, direct) for point, signal in zip(points, signals, strict=True)]
        return images + list_echoes(self.locator, direct)

    def steps(self) -> dict[str, str]:
        steps, kinds = {}, [centre.kind.name.lower() for centre in self.locator.centres]
        if self._plates:
            steps["images"] = f"tied {len(images_in(self._plates))} image(s) in the known plates to the AUT"
        if kinds:
            steps["centres"] = "fitted " + ", ".join(f"{kinds.count(kind)} {kind}" for kind in dict.fromkeys(kinds))
            steps["centres"] += " centre(s) together with the AUT"
        return steps

    def treatment(self, nothing_found: dict[str, str]) -> Treatment:
        outcome = self.outcome()
        return Treatment(
            outcome=outcome,
            steps=self.steps() or nothing_found,
            echoes=ranked(self.echoes()),
            error_estimate_db=outcome.estimate(),
        )

    def _direct(self) -> Array:
        if not self._plates:
            return self.model.direct
        return self.expansion.rows(self.scene.readings.poses, self.scene.probe) @ self.model.solution


def aut_expansion(scene: Scene, method: str) -> Expansion:
    expansion = aut_modes(scene.k, scene.radius_outside(method), scene.center, scene.plain.far_field.cut)
    modes = expansion.modes
    if len(modes) > MOST_UNKNOWNS or len(modes) * len(scene.readings) > MOST_ENTRIES:
        raise DataError(
            f"{method} is limited to {MOST_UNKNOWNS} modes (ka of about 22) and {MOST_ENTRIES:,} modes times samples, "
            f"not {len(modes)} modes and {len(scene.readings)} samples; use gate, mode-filter or multiprobe"
        )
    return expansion


def centres(scene: Scene) -> Treatment:
    """At the scatterers that the setup gives, or else wherever the residual points."""
    sources = SourceModel(scene, "centres", with_images=False)
    sources.place_given() if scene.setup.scatterers else sources.locator.find()
    return sources.treatment({"centres": "found nothing in the residual"})


def unlocated_centres(scene: Scene) -> Treatment:
    """A ring of centres in the plane of the aperture, where the AUT itself radiates least (Yinusa 4.4)."""
    if scene.readings.aut_moves:
        raise DataError("unlocated centres need an AUT that stands still; use centres, which follows a turning one")
    sources, field = SourceModel(scene, "centres-unlocated", with_images=False), scene.plain.far_field
    directions = field.valid_directions()
    beam = scene.readings.aut.rotation[0] @ directions[np.argmax(length(field.vectors(directions)))]
    angle = np.arange(RING_OF_CENTRES) * 2 * np.pi / RING_OF_CENTRES
    ring = (
        3 * float(scene.distances.max()) * np.column_stack([np.cos(angle), np.sin(angle)]) @ frame_about(beam)[:, :2].T
    )
    for point in sources.locator.paths.middle + ring:
        modes = Modes.up_to(6)
        columns = Expansion.of_sphere(scene.k, 4 / scene.k, modes, point, np.eye(3)).rows(
            scene.readings.probe, scene.probe
        )
        sources.model.add(
            columns, sources.model.noise * len(columns) / RING_OF_CENTRES / float(np.sum(np.abs(columns) ** 2))
        )
    sources.model.refit(12)
    return Treatment(
        outcome=sources.outcome(), steps={"centres-unlocated": f"fitted a ring of {RING_OF_CENTRES} centres"}
    )


def images(scene: Scene) -> Treatment:
    if not scene.setup.plates:
        raise DataError("images needs to know the metal in the room; add [[room.plates]] with a point and a normal")
    return SourceModel(scene, "images").treatment({})
