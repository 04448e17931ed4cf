"""The views by name."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from ..errors import InputError, suggest
from .band import TOPICS, topic_view, waterfall_view
from .choice import Choice
from .cuts import cut_panels
from .difference import difference_view
from .maps import map_panels, solid_panels
from .overlay import Overlay
from .panels import View
from .paths import check_cut
from .quantities import MEASURED, check_shown
from .subjects import Beam, Subject

MAPS = ("map", "theta-phi", "az-el", "uv")
OVER_FREQUENCY = (*TOPICS, "waterfall", "band")
VIEWS = ("summary", "cut", "polar", *MAPS, "3d", "difference", *OVER_FREQUENCY)
NOTHING_VALID = "No direction is valid."
MOST_BEAMS, MOST_PANELS = 32, 16
OF_FIELDS = {"show", "unit", "reference", "range_db"}
# What each view makes use of, so that no flag is passed over in silence.
READS = {
    "summary": {*OF_FIELDS, "cuts", "span_deg"},
    "cut": {*OF_FIELDS, "cuts", "span_deg"},
    "polar": {*OF_FIELDS, "cuts"},
    **{name: {*OF_FIELDS, "span_deg"} for name in MAPS},
    "3d": OF_FIELDS,
    "difference": {*OF_FIELDS, "cuts", "span_deg", "fit"},
    "waterfall": {*OF_FIELDS, "cuts", "span_deg"},
}
USE_A_MATCH = ("gain", "efficiency", "s11", "band")
FLAGS = {"cuts": "cut", "range_db": "range", "span_deg": "span"}


def check_choice(choice: Choice, has_match: bool = False) -> None:
    """All that can be told before anything is solved."""
    view = choice.view or "summary"
    if view not in VIEWS:
        raise InputError(f"there is no view called {view!r}; {suggest(view, VIEWS)}")
    if has_match and view not in USE_A_MATCH:
        raise InputError(f"the view {view} makes no use of a match; leave it out, or use {', '.join(USE_A_MATCH)}")
    for shown in choice.show:
        check_shown(shown)
    for cut in choice.cuts:
        check_cut(cut)
    for key in sorted(READS["difference"] - READS.get(view, set())):
        if getattr(choice, key):
            able = ", ".join(name for name, keys in READS.items() if key in keys)
            raise InputError(f"the view {view} makes no use of {FLAGS.get(key, key)}; leave it out, or use {able}")
    if choice.reference and not any(shown in ("co", "cross") or shown.endswith("phase") for shown in choice.show):
        raise InputError("a reference is that of the co-polar field; leave it out, or show co, cross or phase")


def view_of(subjects: Sequence[Subject], choice: Choice) -> View:
    """The default is the summary of one pattern, or the cuts of several."""
    check_choice(choice)
    if choice.view == "waterfall":
        view = waterfall_view(subjects, choice)
    elif choice.view in OVER_FREQUENCY:
        view = topic_view(subjects, [*TOPICS] if choice.view == "band" else [choice.view])
    elif len(subjects) == 1 and not subjects[0].beams and choice.view is None:
        view = View(heading=subjects[0].name, notes=(NOTHING_VALID,), warnings=subjects[0].warnings)
    else:
        view = _of_beams(_beams_of(subjects), choice)
    if len(view.panels) > MOST_PANELS:
        raise InputError(
            f"that is {len(view.panels)} panels, and a figure holds {MOST_PANELS}; pick fewer cuts, components, "
            "frequencies or states"
        )
    return view


def _beams_of(subjects: Sequence[Subject]) -> list[Beam]:
    for subject in subjects:
        if not subject.beams:
            why = f": {subject.warnings[-1]}" if subject.warnings else "; give a pattern or samples that have one"
            raise InputError(f"{subject.name or 'this pattern'} has no valid direction to draw{why}")
    beams = [beam for subject in subjects for beam in subject.beams]
    if len(beams) > MOST_BEAMS:
        raise InputError(f"{len(beams)} patterns cannot be told apart; pick up to {MOST_BEAMS} frequencies or states")
    return beams


def _of_beams(beams: list[Beam], choice: Choice) -> View:
    view = choice.view or ("summary" if len(beams) == 1 else "cut")
    if view == "difference":
        if len(beams) != 2:
            raise InputError(
                f"a difference is of two patterns, and these are {len(beams)}; give the measurement and then the "
                "reference, at one frequency and in one state"
            )
        return difference_view(beams[0], beams[1], choice)
    overlay = Overlay(beams, choice)
    if view in ("cut", "polar"):
        return overlay.view(cut_panels(overlay, is_polar=view == "polar"))
    if view != "summary":
        return overlay.view(solid_panels(overlay) if view == "3d" else map_panels(overlay, view))
    panels = cut_panels(Overlay(beams, with_untreated(beams, choice)))
    with suppress(InputError):  # a cut has no map, and a phase no polar plot or solid
        if beams[0].far_field.circles:
            panels += cut_panels(overlay, is_polar=True) if len(panels) == 1 else []
        else:
            panels += map_panels(overlay, "map")
            panels += solid_panels(overlay)
    return overlay.view(panels)


def with_untreated(beams: Sequence[Beam], choice: Choice) -> Choice:
    """So that what the treatment did can be seen."""
    if choice.show or len(beams) > 1 or beams[0].untreated is None:
        return choice
    return replace(choice, show=("untreated", MEASURED[beams[0].far_field.polarisation]))
