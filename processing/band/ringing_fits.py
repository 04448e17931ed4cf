"""A ringing room, fitted from several starts. Where the traces leave it open, the fits disagree."""

import numpy as np
from scipy.special import softmax

from ..arrays import Array
from .delays import Delays
from .ringing_fit import RingingFit
from .ringing_room import EARLIEST, RingingRoom, knots_for

# Places of the first poles. With too few, an early echo stands in for the missing one, and takes the pattern with it.
STARTS = (np.linspace(-0.4, 0.4, 6), np.linspace(-0.55, 0.55, 7), np.linspace(-0.75, 0.75, 9))
MOST_FREQUENCIES = 128  # each fit then takes about a second
UNDECIDED = 15  # in log likelihood; the fits stop so far short of their best, and mirrored harmonics count twice


def stride_for(delays: Delays) -> int:
    return 1 + (len(delays.freq_hz) - 1) // MOST_FREQUENCIES


class RingingFits:
    """`shares` are their weights. Powers are those of the mean of the `count` harmonics that were fitted."""

    def __init__(self, delays: Delays, harmonics: Array, earliest: float = EARLIEST, steadiness: float = 1.0) -> None:
        """`harmonics` are combinations of the traces, not levelled, of which each hears the room in its own way."""
        stride = stride_for(delays)
        self._knots = knots_for(delays.period * delays.bandwidth / stride, earliest)
        extent = delays.aut_delay * delays.bandwidth
        fit = RingingFit(delays.x[::stride], self._knots, harmonics[:, ::stride], extent, steadiness)
        found = [fit.starting_from(places) for places in STARTS]
        self._figures, self.shares = [one.figures for one in found], softmax([-one.cost / UNDECIDED for one in found])
        self.noise, self.count = fit.noise, len(found[0].weighted)

    def covariances(self, x: Array) -> list[tuple[Array, Array]]:
        """For each fit: the direct path's, and the factor that gives the echoes'."""
        model, found = RingingRoom(x, self._knots), []
        for figures in self._figures:
            direct, heard = (float(one.mean()) for one in figures.direct_and_heard)
            found.append((direct * model.antenna(figures), heard / direct * model.room(figures)))
        return found
