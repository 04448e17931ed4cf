"""What the `plot` method of each object draws."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure

from processing.notebook.drawing import File
from processing.readings import at_frequency
from processing.samples import Samples, frequency_index
from processing.units import Amount, hertz

from ..errors import InputError, suggest
from ..planning.plan import Plan
from .notebook import shown
from .saving import save

if TYPE_CHECKING:
    from processing.inside.look import Inside


def draw(subject: Any, path: File | None, **options: Any) -> Figure:
    """Each kind imports its own drawing, so that a plan's does not wait for the solvers."""
    out = None if path is None else Path(path)
    if isinstance(subject, Plan):
        return shown(_plan(subject, out))
    if isinstance(subject, Samples):
        return shown(_samples(subject, out, **options))
    from processing.inside.look import Inside

    from .pattern import plot

    return shown(_inside(subject, out, **options)) if isinstance(subject, Inside) else plot(subject, out, **options)


def _plan(planned: Plan, path: Path | None) -> Figure:
    from .plan import draw_plan
    from .plate_map import draw_plate_map

    figure = (draw_plate_map if "layout" in planned.verdict else draw_plan)(planned)
    if path:
        save(figure, path)
    return figure


def _samples(samples: Samples, path: Path | None, freq_hz: Amount | None) -> Figure:
    from ..live.sample_views import near_field_view
    from .views import figure_of
    from .writing import write_view

    column = len(samples.freq_hz) // 2 if freq_hz is None else frequency_index(samples.freq_hz, hertz(freq_hz))
    where = f"at {samples.freq_hz[column] / 1e9:.6g} GHz"
    if not np.isfinite(samples.values[:, column]).any():
        raise InputError(f"there are no samples {where} to draw; pick another frequency, or finish the run")
    facts = (f"state {samples.state}",) * (samples.state is not None)
    view = replace(near_field_view(at_frequency(samples, column)), heading=f"Samples {where}", facts=facts)
    if path:
        write_view(view, path)
    return figure_of(view)


def _inside(inside: "Inside", path: Path | None, freq_hz: Amount | None, view: str | None, bare: bool) -> Figure:
    from ..formats.aperture_tables import TABLES
    from ..formats.sheets import SHEET_SUFFIXES, check_sheet, write_sheet
    from .aperture import view_of
    from .views import figure_of
    from .writing import write_view

    if view is not None and view not in TABLES:
        raise InputError(f"there is no view called {view!r}; {suggest(view, TABLES)}")
    sight = inside.frequencies[len(inside.frequencies) // 2] if freq_hz is None else inside.at(freq_hz)
    if not (drawn := view_of(sight, view, inside.state, ())).panels:
        raise InputError(f"there is nothing to draw: {'; '.join(sight.warnings) or 'give the setup its elements'}")
    if path and path.suffix.lower() in SHEET_SUFFIXES:
        check_sheet(path)
        kind = view or ("elements" if sight.elements else "field")
        write_sheet(path, TABLES[kind](inside.frequencies if freq_hz is None else (sight,)), kind)
    elif path:
        write_view(drawn, path, bare)
    return figure_of(drawn, bare)
