"""Samples in a notebook. They are known here by their attributes alone, since their class imports this."""

from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import decibels, length
from .cards import band, card, number, span
from .exchange import dataset

if TYPE_CHECKING:
    from xarray import Dataset


def samples_card(samples: Any) -> str:
    strongest = np.abs(samples.values[np.isfinite(samples.values)]).max(initial=0)
    facts = {
        "traces": len(samples),
        "band": band(samples.freq_hz),
        "state": samples.state,
        "phase": "not measured" * samples.levels_only,
        "probe to AUT": span(length(samples.probe.position - samples.aut.position), " m"),
        "strongest": f"{number(decibels(strongest))} dB" if strongest else None,
    }
    return card("Samples", facts)


def samples_dataset(samples: Any) -> "Dataset":
    coordinates = {"freq_hz": samples.freq_hz, "xyz": [*"xyz"], "body_axis": [*"xyz"]}
    coordinates |= {name: ("sample", getattr(samples, name)) for name in ("seq", "time_s", "channel")}
    variables: dict[str, Any] = {"trace": (("sample", "freq_hz"), samples.values)}
    for name in ("probe", "aut", *("probe_end", "aut_end") * samples._in_flight):
        variables[f"{name}_position_m"] = ("sample", "xyz"), getattr(samples, name).position
        variables[f"{name}_rotation"] = ("sample", "xyz", "body_axis"), getattr(samples, name).rotation
    return dataset(variables, coordinates, state=samples.state, levels_only=samples.levels_only)
