"""An echo in line with the probe only multiplies each degree of the AUT by a factor. Its delay shows it.

So does what the rays miss of any other echo. The wall behind the AUT is the worst: it mixes the front with the back.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, length, unit, white
from ...band.delays import Delays
from ...band.ringing_fits import RingingFits
from ...band.ringing_room import EARLIEST
from ...fitting.treatment import RoomWaves
from ...poses import Poses
from ...samples import Samples
from ...sampling import SPEED_OF_LIGHT
from ...setup import Setup
from ...waves.modes import Modes
from ..limits import FAINTEST

DRAWS = 4
SPARED = 2.5  # cells that are left to the antenna unless the wall is that near; gating them cost a Yagi 5 dB
BEFORE_THE_WALL = 0.7  # cells; its distance is found up to so much too large
BLIND_CELLS = 2  # within which an echo passes for the AUT altogether
SAME_WALL_M = 0.3  # between the images of one wall, along the probe's line
WALL_ERROR = 0.1  # the squared error level that a wall leaves, over the power of its bounces on to other surfaces


class ModeGate:
    """A gate on the AUT's `own` modes as fitted, shaped (mode, frequency)."""

    def __init__(self, freq_hz: Array, modes: Array, own: Modes, radius: float, wall: "Wall | None" = None) -> None:
        traces = Samples(freq_hz, modes, Poses.identity(len(modes)))
        self._own, self._delays = own, Delays(traces, Setup(aut_radius=radius), levelled=True)
        self._traces = self._delays.traces / self._delays.levelling
        earliest = np.clip(wall.cells - BEFORE_THE_WALL, EARLIEST, SPARED) if wall else SPARED
        self._fits = RingingFits(self._delays, self._traces, float(earliest))

    def at(self, freq_hz: float, modes: Array) -> tuple[Array, Array]:
        """The `modes` of any frequency without what came late, and columns of errors whose powers add up."""
        delays, fits, advance = self._delays, self._fits, np.exp(2j * np.pi * freq_hz * self._delays.cable_delay)
        x, traces = np.r_[delays.x, np.interp(freq_hz, delays.freq_hz, delays.x)], np.c_[self._traces, modes * advance]
        # The echoes repeat this very antenna, and so are faint where it has a dip.
        actual, found, doubts = traces.T @ traces.conj() / fits.count, [], []
        for own, room in fits.covariances(x):
            wanted = (echoes := actual * room)[:-1, -1]
            weights = np.linalg.solve((own + echoes)[:-1, :-1] + fits.noise * np.eye(len(wanted)), wanted)
            found.append(self._traces @ weights.conj() / advance)
            doubts.append((echoes[-1, -1] - np.vdot(wanted, weights)).real / actual[-1, -1].real)
        late = fits.shares @ found
        apart = (found - late).T * np.sqrt(fits.shares)
        left = _with_random_factors(modes - late, self._own) * np.sqrt(max(fits.shares @ doubts, 0) / DRAWS)
        return modes - late, np.c_[left, apart]


def _with_random_factors(modes: Array, own: Modes) -> Array:
    """One for the electric and one for the magnetic modes of each degree."""
    plus, minus = own.spin > 0, own.spin < 0
    factors = white(np.random.default_rng(0), 2, own.order + 1, DRAWS)[:, own.n[plus]]
    alike, opposed = factors * np.array([modes[plus] + modes[minus], modes[plus] - modes[minus]])[..., None] / 2
    columns = np.empty((len(modes), DRAWS), complex)
    columns[plus], columns[minus] = alike + opposed, alike - opposed
    return columns


class Wall(NamedTuple):
    """Behind the AUT. Its echo is so many `cells` late, and leaves a squared `error` level if it passes the gate."""

    distance_m: float
    cells: float
    error: float

    @property
    def is_too_near(self) -> bool:
        return self.cells <= BLIND_CELLS

    @property
    def warning(self) -> str:
        return (
            f"a wall about {self.distance_m:.1f} m behind the AUT is too near for this band, and its echo stays in the "
            "pattern; cover it with absorber, move away from it, sweep a wider band, or give [grid] mountings"
        )


def wall_behind(waves: RoomWaves, probe: Array, bandwidth_hz: float) -> Wall | None:
    """Its own echo is hidden, but its bounces on to the floor and the other walls come from as far behind."""
    behind = -(waves.directions @ unit(probe)) * (length(probe) + waves.extra_path_m) - length(probe)
    support = (np.abs(behind[:, None] - behind) < SAME_WALL_M) @ waves.powers * (behind > 0)
    if support.max(initial=0) < FAINTEST:
        return None
    extra_m = float(behind[np.argmax(support)])
    return Wall(extra_m / 2, extra_m * bandwidth_hz / SPEED_OF_LIGHT, WALL_ERROR * float(support.max()))
