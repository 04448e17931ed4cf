"""An antenna that rings, turned in a room: each echo repeats the antenna's whole response, ringing and all.

So each harmonic round the cut is the antenna's times one plus the room's. Over frequency its covariance is that of the
antenna (a few poles, and a smooth part) times, entry by entry, that of the room (later delays). The fewer ways the
antenna is given to vary, the earlier an echo can be told from it.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from ..arrays import Array
from .ringing import delayed, resonances

EARLIEST = 1.5  # cells; an earlier echo cannot be told from the antenna
KNOT_SPACING, CLOSEST_KNOTS, WIDEST_KNOTS = 0.2, 0.5, 5  # a share of the delay, and its limits in cells


class Figures(NamedTuple):
    """What is fitted. Powers, levels and widths are logarithms.

    The direct path arrives at the cell `onset`. The `smooth` part has a power and a width in cells, and each row of
    `poles` a place, a width and a power. `tilt` bends the level of all of them over the band, as probe and cable do.
    `room` is the echoes' power at the knots. Each harmonic has one of `levels`, and hears the room `louder` by so much.
    """

    onset: Array
    smooth: Array
    tilt: Array
    poles: Array
    room: Array
    levels: Array
    louder: Array

    @property
    def flat(self) -> Array:
        return np.concatenate([part.ravel() for part in self])

    @property
    def direct_and_heard(self) -> tuple[Array, Array]:
        """For each harmonic, the factors of the antenna's covariance and of its echoes'."""
        return np.exp(self.levels), np.exp(self.levels + self.louder)

    def like(self, flat: Array) -> "Figures":
        parts = np.split(flat, np.cumsum([part.size for part in self])[:-1])
        return Figures(*(new.reshape(old.shape) for new, old in zip(parts, self, strict=True)))


def knots_for(period: float, earliest: float) -> Array:
    """In cells after the direct path, up to where that comes round again."""
    knots = [earliest]
    while knots[-1] < period - EARLIEST:
        knots.append(knots[-1] + np.clip(KNOT_SPACING * knots[-1], CLOSEST_KNOTS, WIDEST_KNOTS))
    return np.minimum(knots, period - EARLIEST)


class RingingRoom:
    """The covariances between the frequencies `x`."""

    def __init__(self, x: Array, knots: Array) -> None:
        self._x, self._apart, self._bends = x, np.pi * (x[:, None] - x), legvander(x, 2)[:, 1:].T
        self._echoes = delayed(x, cells := np.arange(knots[0], knots[-1], CLOSEST_KNOTS))
        self._shares = np.array([np.interp(cells, knots, one) for one in np.eye(len(knots))])

    def antenna(self, figures: Figures) -> Array:
        ringing, smooth = self._parts(figures)
        return ringing @ ringing.conj().T + smooth

    def room(self, figures: Figures) -> Array:
        return self._of_cells(np.exp(figures.room) @ self._shares)

    def antenna_slopes(self, figures: Figures, antenna: Array) -> Array:
        """In the order of the figures, up to the room's."""
        ringing, smooth = self._parts(figures)
        slopes = [-1j * self._apart * antenna, smooth, -((np.exp(figures.smooth[1]) * self._apart) ** 2) * smooth]
        slopes += [(bend[:, None] + bend) * antenna for bend in self._bends]
        for term, pole in zip(ringing.T, _poles(figures), strict=True):
            moved = term / (self._x - pole)
            halves = [np.outer(change, term.conj()) for change in (moved, term + 1j * pole.imag * moved, term / 2)]
            slopes += [half + half.conj().T for half in halves]
        return np.array(slopes)

    def room_slopes(self, figures: Figures) -> Array:
        return np.exp(figures.room)[:, None, None] * self._of_knots

    @cached_property
    def _of_knots(self) -> Array:
        return np.array([*map(self._of_cells, self._shares)])

    def _of_cells(self, powers: Array) -> Array:
        return (self._echoes * powers) @ self._echoes.conj().T

    def _parts(self, figures: Figures) -> tuple[Array, Array]:
        """The poles' terms, and the smooth part's covariance."""
        common = delayed(self._x, figures.onset) * np.exp(figures.tilt @ self._bends)[:, None]
        smooth = np.exp(figures.smooth[0] - (np.exp(figures.smooth[1]) * self._apart) ** 2 / 2)
        ringing = resonances(self._x, _poles(figures)) * np.exp(figures.poles[:, 2] / 2)
        return common * ringing, common * smooth * common.conj().T


def _poles(figures: Figures) -> Array:
    return figures.poles[:, 0] + 1j * np.exp(figures.poles[:, 1])
