"""A measurement against a reference, such as a simulation, and what parts them."""

from dataclasses import replace

import numpy as np

from processing.arrays import decibels, length
from processing.patterns.align import Alignment, align, alike, moved
from processing.patterns.compare import level_of_difference
from processing.samples import FREQUENCY_TOLERANCE

from ..errors import InputError
from .choice import Choice
from .cuts import cut_panels
from .maps import map_panels
from .overlay import Overlay
from .panels import View
from .quantities import FAINTEST, kind_of
from .subjects import Beam
from .tidy import figure, gigahertz, titled

POOR_FIT_DB = -10  # a third of the peak is left over


def difference_view(measured: Beam, reference: Beam, choice: Choice) -> View:
    """The reference is the one that is turned and moved, so the angles stay those of the measurement."""
    if any(kind_of(shown) != "level" or shown == "untreated" for shown in choice.show):
        raise InputError("a difference is drawn of levels; show total, or a component such as co")
    ours, theirs = (
        replace(one.far_field, has_phase=False) if one.is_rough else one.far_field for one in (measured, reference)
    )
    alignment = align(ours, theirs) if choice.fit else None
    ours, theirs = alike(ours, moved(theirs, alignment) if alignment else theirs)
    shared = (reference if theirs.circles and not ours.circles else measured).valid_directions
    shared = shared[ours.supported(shared) & theirs.supported(shared)]
    if len(shared) < 3 or not (expected := theirs.vectors(shared)).any():
        raise InputError("the two share no valid direction in which the reference has a field; check their frames")
    found = ours.vectors(shared)
    factor = np.vdot(found, expected) / np.vdot(found, found) or 1.0

    # All three are in the measurement's units, and each keeps the way to its own dBi.
    gain_db, directivity_db = (
        None if db is None else db + decibels(abs(factor)) for db in (reference.gain_db, reference.directivity_db)
    )
    first = replace(
        measured, far_field=ours, name=measured.name or "measured", peak_level=float(length(found).max()) or 1.0
    )
    second = replace(
        first,
        name=(reference.name or "reference") + " (fitted)" * choice.fit,
        state=reference.state,
        source=object(),
        far_field=theirs.with_vectors(lambda directions: theirs.vectors(directions) / factor),
        peak_level=float(length(expected).max() / abs(factor)),
        gain_db=gain_db,
        gain_name=reference.gain_name,
        directivity_db=directivity_db,
        error_db=reference.error_db,
        warnings=reference.warnings,
    )
    between = replace(
        ours.with_vectors(lambda directions: ours.vectors(directions) - theirs.vectors(directions) / factor),
        supported=lambda directions: ours.supported(directions) & theirs.supported(directions),
        cut=ours.cut or theirs.cut,
        lines=ours.lines or theirs.lines,
    )
    third = replace(
        second,
        name="difference",
        state=measured.state if measured.state == reference.state else None,
        far_field=between,
        peak_level=float(length(found - expected / factor).max()) or FAINTEST * second.peak_level,
        is_eirp=False,  # so that all are drawn in dB or dBi
        error_db=None,
        warnings=(),
    )
    overlay = Overlay([first, second, third], choice, leader=first, top=second)
    panels = cut_panels(overlay)
    if not between.circles:
        # The difference is far weaker, and gets colours of its own.
        is_gain = overlay.level.name != "directivity"
        for beam, unit in ((first if is_gain else replace(first, gain_db=None), overlay.level.unit), (third, "dB")):
            alone = Overlay([beam], replace(choice, unit=unit), leader=first, top=second)
            panels += [replace(panel, title=titled(beam.name, panel.title)) for panel in map_panels(alone, "map")]

    what = "fields" if ours.has_phase else "levels"
    notes = [f"The difference is that of the {what}, after one common factor has been fitted."]
    if overlay.level.unit == "dBi":
        apart = (
            overlay.offsets[0]
            - overlay.offsets[1]
            + decibels(float(np.linalg.norm(found * factor) / np.linalg.norm(expected)))
        )
        by = f"{figure(abs(apart), 2)} dB {'higher' if apart > 0 else 'lower'}"
        notes.append(
            f"In dBi, {first.name} lies {by} on the whole, and the difference's map is against the other's peak."
        )
    view = overlay.view(panels, notes + ([_in_words(alignment)] if alignment else []))
    warnings = view.warnings
    if abs(reference.point.freq_hz / measured.point.freq_hz - 1) > FREQUENCY_TOLERANCE:
        warnings += (f"the reference is at another frequency, {gigahertz(reference.point.freq_hz)}",)
    error_db = level_of_difference(found, expected)
    if alignment and error_db > POOR_FIT_DB:
        warnings += ("the fit is poor, so its turn and shift mean little; check both frames and phase conventions",)
    return replace(view, facts=(f"error level {figure(error_db, 1)} dB",), warnings=warnings)


def _in_words(alignment: Alignment) -> str:
    turn = alignment.rotation.as_rotvec(degrees=True)
    angle = float(length(turn))
    axis = f" about ({', '.join(figure(part / angle, 2) for part in turn)})" if angle >= 0.05 else ""
    words = f"The reference was turned by {angle:.1f}°{axis}"
    if alignment.shift_m is None:
        return f"{words}; levels cannot show a phase centre."
    return f"{words}, and then moved by ({', '.join(figure(1e3 * part, 1) for part in alignment.shift_m)}) mm."
