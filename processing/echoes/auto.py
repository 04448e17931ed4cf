"""Choosing and combining methods from what the samples allow, and saying how far to trust the result."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..arrays import decibels, length
from ..errors import DataError
from ..sampling import SPEED_OF_LIGHT
from .delays import Gate
from .diagnosis import CONJUGATED, modes_look_conjugated, plane_looks_conjugated, with_larger_radius
from .filters import aperture, mode_filter
from .incoming import has_outward_probe, split, surfaces
from .listing import ranked
from .scene import Scene
from .sources import SourceModel
from .treatment import Echo, Treatment

SILENT_DB = -80  # a residual below this is left alone
WORTH_GATING = 1e-6  # share of the power that arrives outside the gate
CLEAR_GAIN_DB = 10  # of what the gate removes, over the misfit that it leaves
POOR_SIGNAL_DB = -25
IMPLAUSIBLE_DB = 20  # of an echo above the direct signal
STRUCTURE_DB = 6  # an echo errs in one direction, so it peaks higher than noise of the same power
DEEPEST_DB = -42  # echoes that strike the AUT come back as its own modes, which limits their suppression
ROUGH = "the room has more echoes than could be placed, so the error estimate is rough"
HIDDEN = "echoes cannot be told from the antenna here: {}, so there is no error estimate. {}"


class Auto:
    def __init__(self, gate: Gate | None) -> None:
        self._gate = gate if gate and gate.outside_share > WORTH_GATING else None
        self._has_band = gate is not None
        self._shortest_path_m = gate.span_s[1] * SPEED_OF_LIGHT if gate else np.inf

    def treat(
        self, scene: Scene, gated: Scene | None = None, late_echoes: Callable[[], list[Echo] | None] = list
    ) -> Treatment:
        """`gated` is the scene after the gate, and `late_echoes` finds the sources of what that removed."""
        if scene.plain.transform == "planar" and plane_looks_conjugated(scene):
            return _conjugated(scene)
        if not (self._gate and gated) or _gate_does_more_harm(scene, gated):
            return self._spatial(scene)
        treatment = self._spatial(gated)
        if "centres" in treatment.steps:
            # An echo at the gate's edge is cut in some samples and not in others, and then fits no centre.
            ungated = self._spatial(scene)
            if ROUGH not in ungated.warnings and ungated.error_estimate_db is not None:
                return ungated
        low, high = (1e9 * delay for delay in self._gate.span_s)
        late = f"removed {10 * np.log10(self._gate.outside_share):.0f} dB that came outside {low:.2g} to {high:.2g} ns"
        steps = {"gate": late} | {name: text for name, text in treatment.steps.items() if name != "none"}
        echoes = late_echoes()
        if echoes is None and not treatment.echoes:
            return replace(treatment, steps=steps, echoes=None)
        known = [np.array(echo.direction) for echo in echoes or ()]
        others = [echo for echo in treatment.echoes or () if all(one @ echo.direction < 0.96 for one in known)]
        return replace(treatment, steps=steps, echoes=ranked([*(echoes or ()), *others]))

    @property
    def gates(self) -> bool:
        return self._gate is not None

    def _spatial(self, scene: Scene) -> Treatment:
        plain, radius = scene.plain, scene.setup.aut_radius
        if radius is None:
            return self._blind(scene, "its size is not known", "Give [aut] radius")
        if plain.fits_anything:
            return self._blind(scene, "it has about as many modes as there are samples", "Take more samples")
        if plain.far_field.cut and scene.readings.aut_moves:
            swing = float(length(scene.center_in_room - scene.center_in_room.mean(axis=0)).max())
            if swing < radius + 2 / scene.k and not scene.setup.plates:
                return self._blind(
                    scene, "it turns about its own centre", "Mount it off the axis by twice its size, or sweep a band"
                )
        if plain.residual_db is not None and plain.residual_db < SILENT_DB and not plain.far_field.cut:
            steps = {"none": f"the AUT alone explains the samples to {plain.residual_db:.0f} dB"}
            # What is left at this depth is the model's own shortfall, which does not average out like noise.
            estimate = max(plain.estimate() or -400, plain.residual_db)
            return Treatment(outcome=plain, steps=steps, echoes=(), error_estimate_db=estimate)
        try:
            sources = SourceModel(scene, "auto")
        except DataError:
            return self._without_centres(scene)
        if modes_look_conjugated(sources.model):
            return _conjugated(scene)
        treatment = self._with_centres(scene, sources)
        if (treatment.outcome.residual_db or -400) > -45 and (larger := with_larger_radius(scene)):
            assert larger.plain.residual_db is not None
            if larger.plain.residual_db < (treatment.outcome.residual_db or 0) - 2:
                warning = f"[aut] radius is too small or off centre: {larger.setup.aut_radius:.3g} m fits, and was used"
                wider = self._spatial(larger)
                return replace(
                    wider,
                    warnings=wider.warnings
                    if any("too small" in w for w in wider.warnings)
                    else (warning, *wider.warnings),
                )
        return treatment

    def _with_centres(self, scene: Scene, sources: SourceModel) -> Treatment:
        plain, warnings = scene.plain, list[str]()
        sources.place_given()
        sources.locator.find()
        if sources.steps() or plain.far_field.cut:
            treatment = sources.treatment({"mode-filter": "kept the AUT's own modes, and found no single echo"})
        else:
            steps = {"none": "what the AUT does not explain comes from no particular place"}
            treatment = Treatment(outcome=plain, steps=steps, echoes=(), error_estimate_db=plain.estimate())
        if treatment.echoes and treatment.echoes[0].level_db > IMPLAUSIBLE_DB:
            return self._blind(scene, "a fit takes nearly all of the signal for an echo", "Take more samples")
        if sources.locator.is_unfinished and treatment.error_estimate_db is not None:
            treatment = replace(treatment, error_estimate_db=treatment.error_estimate_db + STRUCTURE_DB)
        if (
            sources.locator.is_unfinished
            and (other := self._split(scene))
            and (other.error_estimate_db or 0) < (treatment.error_estimate_db or 0)
        ):
            treatment = replace(other, echoes=treatment.echoes)
        elif sources.locator.is_unfinished:
            warnings.append(ROUGH)
        elif (treatment.outcome.residual_db or -400) > POOR_SIGNAL_DB:
            warnings.append(
                f"poor signal: noise or diffuse echoes are only {-(treatment.outcome.residual_db or 0):.0f} dB down; "
                "raise the power, narrow the IF bandwidth, or check the cables"
            )
        if scene.readings.aut_moves and not scene.probe_moves and not self._has_band and not scene.center.any():
            warnings.append(
                "with the AUT turning about its own centre, an echo from straight behind it cannot be told from "
                "the antenna and is not in the error estimate; mount it off the axis, or sweep a band"
            )
        # The plain transform's complaint about its fit is answered by the steps above.
        outcome = replace(
            treatment.outcome, warnings=tuple(w for w in treatment.outcome.warnings if not w.startswith("poor fit"))
        )
        near_cut = any("far-field distance" in text for text in outcome.warnings)
        estimate = None if near_cut else treatment.error_estimate_db
        if estimate is not None and treatment.echoes:
            estimate = 10 * float(
                np.log10(10 ** (estimate / 10) + 10 ** ((treatment.echoes[0].level_db + DEEPEST_DB) / 10))
            )
        return replace(treatment, outcome=outcome, warnings=tuple(warnings), error_estimate_db=estimate)

    def _without_centres(self, scene: Scene) -> Treatment:
        """The AUT is too large for them, or the scan cuts its sphere."""
        if treatment := self._split(scene):
            return treatment
        plain = scene.plain
        offset = scene.k * float(length(scene.center)) > 2 and plain.transform in ("spherical", "rings")
        if plain.transform == "planar" or (offset and (plain.residual_db or 0) > -45):
            treatment = (aperture if plain.transform == "planar" else mode_filter)(scene)
            removed_db = treatment.outcome.far_field.distance_db(plain.far_field)
            # A filter also trims the antenna a little, so it is used only where it removes clearly more than that.
            if removed_db is not None and removed_db > max(plain.estimate() or -45, -45) + 6:
                return replace(treatment, error_estimate_db=max(removed_db - 12, plain.estimate() or -400))
        estimate = plain.estimate()
        if estimate is not None and (plain.residual_db or -400) > -45:
            estimate += STRUCTURE_DB
        steps = {"none": "this scan is beyond the reach of scattering centres, and no filter would help"}
        return Treatment(outcome=plain, steps=steps, error_estimate_db=estimate)

    def _split(self, scene: Scene) -> Treatment | None:
        with suppress(DataError):
            if has_outward_probe(scene):
                return split(scene, "multiprobe")
            if surfaces(scene) is not None:
                return split(scene, "multidistance")
        return None

    def _blind(self, scene: Scene, cause: str, cure: str) -> Treatment:
        """Nothing spatial can be done. A band still shows every echo that is late enough."""
        if self._has_band:
            warning = f"an echo with under {self._shortest_path_m:.2g} m of extra path cannot be told from the antenna"
            steps = {
                "none": "the gate would do more harm than good"
                if self._gate
                else "no path arrives later than the direct one"
            }
            return Treatment(outcome=scene.plain, steps=steps, warnings=(f"{warning}: {cause}",))
        return Treatment(outcome=scene.plain, steps={"none": cause}, warnings=(HIDDEN.format(cause, cure),))


def _gate_does_more_harm(scene: Scene, gated: Scene) -> bool:
    """A worse fit alone does not show that: an AUT that turns about its own centre fits every echo perfectly."""
    if (residual_db := gated.plain.residual_db) is None or residual_db <= (scene.plain.residual_db or 0) + 1:
        return False
    kept = gated.readings.values
    return (
        decibels(float(np.linalg.norm(scene.readings.values - kept) / np.linalg.norm(kept)))
        < residual_db + CLEAR_GAIN_DB
    )


def _conjugated(scene: Scene) -> Treatment:
    return Treatment(outcome=scene.plain, steps={"none": "the data looks conjugated"}, warnings=(CONJUGATED,))
