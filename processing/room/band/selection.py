"""Which part of a scan the fit over the band takes."""

from dataclasses import replace

import numpy as np

from ...arrays import Array, length, unit
from ...errors import DataError
from ...fitting.scene import Scene
from ...fitting.treater import MOST_VALUES_TO_LEARN_FROM, Rows
from ...readings import Column, Readings
from ...samples import Samples, without_values
from ...sampling import FEWEST_FREQUENCIES, wavenumber
from ...setup import Setup
from ...waves.modes import Modes
from ..layout import Layout, probe_distance
from ..limits import LEAST_COVERED, beyond_band_limits, lean_order, takes_one_mounting

MOST_SAMPLES = 6000  # more would only lower the noise, which is not what limits this fit
MOST_NODES = 128
MOST_TONES = 32  # more than an office's strong echoes span in cells of delay
LOPSIDED = 0.2  # the length of the samples' mean direction, beyond which they do not go all round
NEEDS = "learning the room over a band needs {}"


class TooSparse(DataError):
    """The samples go all round the AUT, but are too few: as they are early in a scan from coarse to fine."""


class Selection:
    """Whole sweeps, at `nodes`: evenly spaced columns at which the AUT is small enough. `tones` are a few of those."""

    def __init__(self, scan: Rows, setup: Setup, transform: str) -> None:
        if setup.aut_radius is None or len(scan.freq_hz) < FEWEST_FREQUENCIES:
            raise DataError(
                "learning the room needs [aut] radius, and a sphere on several mountings or over a band of at least "
                f"{FEWEST_FREQUENCIES} frequencies; give [grid] mountings, or sweep a band"
            )
        _refuse(beyond_band_limits(scan.freq_hz, setup.aut_radius, np.inf, 1))  # before a large AUT costs a transform
        self._setup, self._transform, self._sweep_hz = setup, transform, scan.freq_hz
        rows = np.sort(np.random.default_rng(0).permutation(len(scan))[:MOST_SAMPLES])
        self.nodes = np.argsort(scan.freq_hz)[:1]
        self._read(scan, rows)
        self._lowest = lowest = self.scene(0)
        self.layout = Layout.of(lowest, fewest=1)
        _refuse("one mounting" if len(self.layout.offsets) > 1 else None)
        reach, distance = self.layout.reach_of(lowest), probe_distance(lowest)
        _refuse(beyond_band_limits(scan.freq_hz, reach, distance, len(self.layout.first_of_each_state)))
        rising = [i for i in np.argsort(scan.freq_hz) if takes_one_mounting(scan.freq_hz[i], reach)]
        _require_enough(lowest)
        top_ka = wavenumber(scan.freq_hz[rising[-1]]) * setup.aut_radius
        self.most_modes = len(Modes.up_to(lean_order(top_ka)))  # of the AUT
        self.nodes = np.array(rising)[np.linspace(0, len(rising) - 1, min(len(rising), MOST_NODES)).round().astype(int)]
        self.period_s = 1 / float(np.median(np.diff(scan.freq_hz[rising])))
        self._read(scan, rows)

    @property
    def tones(self) -> Array:
        """Among the nodes. They are uneven, so that a late ray cannot pass for an early one."""
        rng, count = np.random.default_rng(0), len(self.nodes)
        return np.unique([0, count - 1, *map(rng.choice, np.array_split(np.arange(count), min(count, MOST_TONES)))])

    def scene(self, node: int) -> Scene:
        return Scene.of(self._readings(node), self._setup, self._transform)

    def untransformed(self, node: int) -> Scene:
        """For a fit that needs only the geometry of the plain transform, which is then that of the lowest node."""
        return replace(self._lowest, readings=self._readings(node))

    def _readings(self, node: int) -> Readings:
        return Column.of(self._sweep_hz, int(self.nodes[node]), self._values[:, node].copy()).readings(self.places)

    def _read(self, scan: Rows, rows: Array) -> None:
        """In blocks, since all the sweeps may not fit in memory."""
        places, values = [], []
        for block in np.array_split(rows, 1 + len(rows) * len(scan.freq_hz) // MOST_VALUES_TO_LEARN_FROM):
            some = scan[block]
            some = some[np.isfinite(some.values).all(axis=1)]
            places.append(without_values(some))
            values.append(some.values[:, self.nodes])
        self.places, self._values = Samples.concatenate(places), np.concatenate(values)
        if len(self.places) < len(rows) / 2 or len(np.unique(self.places.seq)) < len(self.places):
            raise DataError("learning the room over a band needs whole sweeps, each with its own sequence number")


def _refuse(need: str | None) -> None:
    if need:
        raise DataError(NEEDS.format(need))


def _require_enough(scene: Scene) -> None:
    directions, weights = scene.plain.far_field.quadrature(20)
    if scene.plain.fits_anything or weights @ scene.plain.far_field.supported(directions) < LEAST_COVERED:
        goes_round = length(unit(scene.readings.poses.position).mean(axis=0)) < LOPSIDED
        refusal = TooSparse if goes_round else DataError
        raise refusal(NEEDS.format("most of a sphere, sampled finely enough for the AUT"))
