"""Where the room's power comes from, and which surfaces are worth covering, as plain data."""

from typing import Any

import numpy as np

from processing.arrays import Array, decibels, length
from processing.directions import direction
from processing.fitting.treatment import RoomWaves
from processing.result import FrequencyResult
from processing.room.hearing import as_heard
from processing.room.surfaces import Surface, find_surfaces, gain_db
from processing.samples import Samples

MAP_STEP_DEG = 5
BLUR, BLUR_M = np.radians(12), 0.2  # about as well as a small antenna's sphere and a wide band place a wave
PATHS = 200
FAINTEST_DB = -50  # of all waves together; there is nothing to gain below it
WORTH_DB = 0.5  # gains are good to about 1 dB, so a smaller one may be none


def waves_view(entry: FrequencyResult, samples: Samples) -> dict[str, Any] | None:
    waves = entry._waves
    if waves is None or decibels((waves.powers.sum() + waves.diffuse) ** 0.5) < FAINTEST_DB:
        return None
    probe = samples.probe.position.mean(axis=0)
    surfaces = find_surfaces(waves, probe)
    heard = as_heard(waves, entry._far_field, samples.aut.rotation, probe) if surfaces else waves
    worth = [one for one in surfaces if max(gain_db(kind, one.touched) for kind in (heard, waves)) >= WORTH_DB]
    worth.sort(key=lambda one: -gain_db(heard, one.touched))

    def gains(touched: Array) -> dict[str, float]:
        return {"this_db": round(gain_db(heard, touched), 1), "any_db": round(gain_db(waves, touched), 1)}

    return {
        "map": _map(waves),
        "profile": _profile(waves),
        "probe": _bearing(probe),
        "surfaces": [_place(one, probe) | gains(one.touched) for one in worth],
        "worth_db": WORTH_DB,
        "together": gains(np.any([one.touched for one in worth], axis=0)) if len(worth) > 1 else None,
    }


def _place(surface: Surface, probe: Array) -> dict[str, Any]:
    extra_path_m = round(float(length(surface.image) - length(probe)), 2)
    return {"name": surface.name, "extra_path_m": extra_path_m, **_bearing(surface.image)}


def _bearing(point: Array) -> dict[str, float]:
    azimuth, elevation = np.degrees(np.arctan2(point[1:], [point[0], length(point[:2])])).round(1).tolist()
    return {"azimuth": azimuth, "elevation": elevation}


def _map(waves: RoomWaves) -> dict[str, Any]:
    """A lone wave peaks at its own power."""
    azimuth, elevation = np.arange(-180, 181, MAP_STEP_DEG), np.arange(-90, 91, MAP_STEP_DEG)
    toward = direction(np.radians(90 - elevation)[:, None], np.radians(azimuth))
    power = np.exp((toward @ waves.directions.T - 1) / BLUR**2) @ waves.powers + waves.diffuse * BLUR**2 / 2
    return {"azimuth": azimuth.tolist(), "elevation": elevation.tolist(), "level": _levels(power)}


def _profile(waves: RoomWaves) -> dict[str, Any] | None:
    if waves.extra_path_m is None or not len(waves.powers):
        return None
    path_m = np.linspace(0, waves.extra_path_m.max() + 5 * BLUR_M, PATHS)
    power = np.exp(-(((path_m[:, None] - waves.extra_path_m) / BLUR_M) ** 2) / 2) @ waves.powers
    return {"extra_path_m": path_m.round(3).tolist(), "level": _levels(power)}


def _levels(power: Array) -> list[Any]:
    return (10 * np.log10(np.maximum(power, 1e-10))).round(1).tolist()
