"""The views of a pattern that the page offers, each under a key: view|show|cut|unit."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

from processing.errors import DataError

from ..errors import InputError
from ..views.catalogue import view_of, with_untreated
from ..views.choice import Choice
from ..views.panels import View, nothing
from ..views.subjects import Subject

CELLS, CELLS_OF_A_LARGE_ANTENNA, LARGE_ORDER = 120, 240, 40
OVERVIEW = "cut|||"
MENU = {
    "show": {
        "": "Level",
        "co,cross": "Co- and cross-polar",
        "theta,phi": "Eθ and Eφ",
        "rhcp,lhcp": "Both hands",
        "axial-ratio": "Axial ratio",
        "phase": "Phase",
        "untreated": "Untreated",
    },
    "unit": {"": "dBi where known", "dB": "dB"},
    "cut": {"": "Through the beam", "xz": "φ = 0°", "yz": "φ = 90°", "xy": "θ = 90°", "peak": "Angles from the peak"},
    "axes": {"cut": "Cartesian", "polar": "Polar"},
    "projection": {"map": "Best suited", "theta-phi": "θ and φ", "az-el": "Azimuth and elevation", "uv": "u and v"},
}


def keys() -> Iterator[str]:
    for show, unit in product(MENU["show"], MENU["unit"]):
        yield from (f"{view}|{show}|{cut}|{unit}" for view, cut in product(MENU["axes"], MENU["cut"]))
        yield from (f"{view}|{show}||{unit}" for view in (*MENU["projection"], "3d"))


def view_at(subject: Subject, key: str) -> View:
    """What cannot be shown comes as the reason why."""
    view, show, cut, unit = (*key.split("|"), "", "", "")[:4]
    if not subject.beams:
        return nothing("No direction is valid")
    is_large = max(beam.far_field.order for beam in subject.beams) >= LARGE_ORDER
    try:
        choice = Choice(
            view=view,
            show=tuple(filter(None, show.split(","))),
            cuts=tuple(filter(None, cut.split(","))),
            unit=unit or None,
            cells=CELLS_OF_A_LARGE_ANTENNA if is_large else CELLS,
        )
        shown = view_of([subject], with_untreated(subject.beams, choice) if view in MENU["axes"] else choice)
    except (InputError, DataError) as error:
        return nothing(str(error))
    return replace(shown, facts=(), warnings=())  # the page has its own places for those


def band_view(subject: Subject) -> View:
    """All that the data give over frequency."""
    views = [view_at(subject, "band")] * (len(subject.points) > 1) + [view_at(subject, "waterfall")]
    if not (panels := tuple(panel for view in views for panel in view.panels)):
        return nothing("These plots need valid results at several frequencies")
    return View(panels, views[0].heading, notes=tuple(note for view in views if view.panels for note in view.notes))
