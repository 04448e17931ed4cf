"""Noise floor and leakage from repeated sweeps, and the IF bandwidth that gives a wanted dynamic range."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from drivers.errors import InstrumentError
from drivers.rigs.transforms import Array

from ..engine.bench import Bench
from ..errors import InputError
from ..planning.plan import Plan, plan
from ..scanfile.scan import parse_scan
from ..wording import duration
from .readout import Readout

USUAL_DB = 60.0  # noise then moves a sidelobe of −30 dB by 0.3 dB
READINGS = 200  # of the noise in each part of the band, which gives its level to 0.3 dB
FEWEST_SWEEPS, MOST_PARTS = 6, 8
BANDWIDTHS_HZ = [m * 10.0**e for e in range(5) for m in (1, 3)] + [1e5]
NO_LONGER = 1.05  # than the quickest scan that has the range
MOST_AVERAGES = 1000  # that a scan file takes
LEAST_SIGNAL_DB = 6
SAME_DB = 1.0  # after the cable is put back
UNPLUG = (
    "Take the cable off the AUT, and put a matched load on the cable. Is that done? "
    "(With no, the noise is measured on the signal, and the leakage is not.)"
)


def check_range(
    planned: Plan, bench: Bench, readout: Readout, wanted_db: float, agrees: Callable[[str], bool]
) -> tuple[str, dict[str, Any]]:
    """Against the signal where the rig stands."""
    points = len(readout.state.freq_hz)

    def sweeps(count: int = max(FEWEST_SWEEPS, 1 + math.ceil(READINGS / points))) -> Array:
        return np.array([readout.read().traces[0] for _ in range(count)])

    signal, quiet, warnings = sweeps(), None, []
    with readout.switched_off():
        is_unplugged = agrees(f"Now {bench.rf_at_rest}. {UNPLUG}")
    if is_unplugged:
        with _simulated_load(bench):
            quiet = sweeps()
        with readout.switched_off():
            is_back = agrees(f"Now {bench.rf_at_rest}. Put the cable back on the AUT. Is that done?")
        change_db = _db(_power(sweeps(FEWEST_SWEEPS))) - _db(_power(signal)) if is_back else math.inf
        if abs(change_db) > SAME_DB:
            warnings.append("the signal is not back at its level; see to the AUT's cable before you scan")
    elif readout.levels_only:
        raise InputError("a receiver without phase shows its noise floor only without a signal; take the cable off")

    found = _levels(readout.state.freq_hz, signal, quiet, readout.levels_only)
    bandwidth_hz = readout.state.settings.get("if_bandwidth_hz")
    found |= {"unit": readout.unit, "wanted_db": wanted_db, "if_bandwidth_hz": bandwidth_hz}
    found |= {"duration_s": _duration(planned, readout.sweep.if_bandwidth_hz, readout.state.duration_s)}
    found |= {"advised": None, "warnings": warnings}
    if found["range_db"] is not None and found["range_db"] < LEAST_SIGNAL_DB:
        warnings.append("there is hardly a signal here; find the `peak`, and see to the cables and the load")
    elif (range_db := found["range_db"]) is not None:
        if bandwidth_hz:
            found["advised"] = _advice(planned, readout, bandwidth_hz, range_db, wanted_db)
            range_db = found["advised"]["range_db"]
        if range_db < wanted_db:
            averages = math.ceil(readout.sweep.averages * 10 ** ((wanted_db - range_db) / 10))
            cure = f", or set [sweep] averages = {averages}" * (averages <= MOST_AVERAGES and not readout.levels_only)
            warnings.append(f"no bandwidth of this analyser gives {wanted_db:g} dB; add power or gain{cure}")
    if found["leakage_db"] is not None and -found["leakage_db"] < wanted_db:
        warnings.append("the leakage limits the range, and no bandwidth helps; tighten connectors and shield cables")
    return _in_words(found, is_unplugged), found


def _levels(freq_hz: Array, signal: Array, quiet: Array | None, levels_only: bool) -> dict[str, Any]:
    """Each figure is that of the part of the band where it is worst against the signal."""
    count = len(signal)
    parts = np.array_split(np.arange(len(freq_hz)), np.clip((count - 1) * len(freq_hz) // READINGS, 1, MOST_PARTS))
    level = np.array([_power(signal[:, part]) for part in parts])
    if quiet is None:  # differences leave out a slow drift
        noise = np.array([_power(np.diff(signal[:, part], axis=0)) / 2 for part in parts])
    elif levels_only:
        noise = np.array([_power(quiet[:, part]) for part in parts])
    else:
        noise = np.array([quiet[:, part].var(axis=0, ddof=1).mean() for part in parts])
    worst, is_noisy = int(np.argmax(noise / (level + 1e-300))), noise.max() > 1e-24 * level.max()
    found = {
        "band_hz": freq_hz[parts[worst][[0, -1]]].tolist(),
        "signal": _db(level[worst]),
        "noise_floor": _db(noise[worst]) if is_noisy else None,
        "range_db": _db(level[worst]) - _db(noise[worst]) if is_noisy else None,
        "leakage_db": None,
        "leakage_below_db": None,
    }
    if quiet is not None and not levels_only:
        steady, sizes = np.array([_power(quiet[:, part].mean(axis=0)) for part in parts]), np.array([*map(len, parts)])
        chance = noise / count * (1 + 4 / np.sqrt(sizes) + 4 / sizes)  # the mean of noise passes this 1 in 10,000 times
        if (is_seen := steady > chance).any():
            found["leakage_db"] = _db(((steady - noise / count) / (level + 1e-300))[is_seen].max())
        else:
            found["leakage_below_db"] = _db((chance / (level + 1e-300)).max())
    return found


def _advice(planned: Plan, readout: Readout, now_hz: float, range_db: float, wanted_db: float) -> dict[str, float]:
    """The widest bandwidth that is enough, or a narrower that costs next to no time. Noise power goes as bandwidth."""
    widest_hz = now_hz * 10 ** ((range_db - wanted_db) / 10)
    best_hz, best_s, allowed_s = now_hz, _duration(planned, now_hz, readout.state.duration_s), math.inf
    for asked_hz in sorted((hz for hz in BANDWIDTHS_HZ if hz <= widest_hz), reverse=True) or BANDWIDTHS_HZ[:1]:
        try:
            state = readout.state_with(asked_hz)
        except InstrumentError:  # it has no such bandwidth
            continue
        set_hz = state.settings["if_bandwidth_hz"]
        if (seconds := _duration(planned, set_hz, state.duration_s)) > allowed_s:
            break
        best_hz, best_s = set_hz, seconds
        if set_hz <= widest_hz:
            allowed_s = min(allowed_s, NO_LONGER * seconds)
    return {"if_bandwidth_hz": best_hz, "range_db": range_db + _db(now_hz / best_hz), "duration_s": best_s}


def _duration(planned: Plan, bandwidth_hz: float, sweep_s: float) -> float:
    """As planned, but with the time that the analyser gives for its sweep."""
    if planned.passes:  # the sweep sets their speed
        planned = plan(parse_scan(planned.scan.document, {"sweep": {"if_bandwidth": bandwidth_hz}}))
    longer_s = sweep_s - planned.scan.file.sweep.to_sweep().expected_duration_s
    return float(planned.seconds.sum() + len(planned) * longer_s)


def _in_words(found: dict[str, Any], is_unplugged: bool) -> str:
    unit, band = found["unit"], " to ".join(dict.fromkeys(f"{hz / 1e9:.6g}" for hz in found["band_hz"]))
    lines = [f"signal here: {found['signal']:.1f} {unit} at {band} GHz"]
    if found["range_db"] is None:
        lines.append("noise floor: none, as the sweeps do not differ")
    else:
        lines.append(f"noise floor: {found['noise_floor']:.1f} {unit}, {found['range_db']:.1f} dB below the signal")
    if found["leakage_db"] is not None:
        lines.append(f"leakage: {-found['leakage_db']:.1f} dB below the signal")
    elif found["leakage_below_db"] is not None:
        lines.append(f"leakage: none seen, down to {-found['leakage_below_db']:.0f} dB below the signal")
    else:
        lines.append("leakage: counted in the noise floor" if is_unplugged else "leakage: not measured")
    now = _hertz(found["if_bandwidth_hz"]) if found["if_bandwidth_hz"] else "its fixed bandwidth"
    lines.append(f"at {now}, the scan takes {duration(found['duration_s'])}")
    if advised := found["advised"]:
        verb = "keep" if advised["if_bandwidth_hz"] == found["if_bandwidth_hz"] else "set"
        lines.append(
            f'for {found["wanted_db"]:g} dB, {verb} [sweep] if_bandwidth = "{_hertz(advised["if_bandwidth_hz"])}": '
            f"that gives {advised['range_db']:.1f} dB, and the scan takes {duration(advised['duration_s'])}"
        )
    return "\n".join(lines + [f"warning: {warning}" for warning in found["warnings"]])


@contextmanager
def _simulated_load(bench: Bench) -> Iterator[None]:
    """The simulator stands in for the operator."""
    if (world := bench.world) is None:
        yield
        return
    before = world.imperfections
    world.imperfections = replace(before, signal_lost_s=(-math.inf, math.inf))
    try:
        yield
    finally:
        world.imperfections = before


def _power(values: Array) -> float:
    return float(np.mean(np.abs(values) ** 2))


def _db(power: float) -> float:
    return 10 * math.log10(power + 1e-30)


def _hertz(hz: float) -> str:
    return f"{hz / 1e3:g} kHz" if hz >= 1e3 else f"{hz:g} Hz"
