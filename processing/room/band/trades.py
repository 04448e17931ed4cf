"""On one mounting, each degree of the AUT can trade a mixture of its helicities with the room.

The patterns that the band has shown would hold every frequency to the trade that the first rounds happened to make.
So a trade that all frequencies make together, or that changes evenly over the band, is left free.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from .rays import Rays
from .room import Room
from .tone import Say, Tone

LIKELY = 0.1  # as the first rounds err


def trade_changes(tone: Tone, order: int) -> Array:
    """Of its solution, in columns: for each degree up to `order`, and then for all alike."""
    modes, own = tone.expansion.modes, tone.solution
    plus, minus, swapped = modes.spin > 0, modes.spin < 0, np.empty_like(own)
    swapped[plus], swapped[minus] = own[minus], own[plus]
    each = [
        one * (modes.n == n) * spin for n in range(1, order + 1) for one in (own, swapped) for spin in (plus, minus)
    ]
    return LIKELY * np.column_stack([*each, own * modes.spin, swapped, swapped * modes.spin])


class Equations(NamedTuple):
    """The normal equations of a room's sizes. `cross` is what ties each of those to the trades."""

    precision: Array
    pull: Array
    cross: Array

    def of(self, kept: Array) -> "Equations":
        return Equations(self.precision[np.ix_(kept, kept)], self.pull[kept], self.cross[kept])


class Trades:
    """Their sizes come last in each of the `says`, and are integrated out. There may be none."""

    def __init__(self, room: Room, tones: Sequence[Tone], says: Sequence[Say]) -> None:
        self._tones, self._says = tones, says
        self._firsts = [len(room.shared(tone)) for tone in tones]
        self._weights = [np.array([1, room.place_of(tone)]) for tone in tones]
        precision = sum(
            np.kron(np.outer(weight, weight), say.precision[first:, first:])
            for say, first, weight in zip(says, self._firsts, self._weights, strict=True)
        )
        self._covariance = np.linalg.inv(precision + np.eye(2 * (len(says[0].pull) - self._firsts[0])))

    def equations(self, room: Room) -> Equations:
        precision, pull, cross = self._summed(room, room)
        return Equations(precision - cross @ self._covariance @ cross.conj().T, pull, cross)

    def extended(self, known: Equations, room: Room, more: Rays) -> Equations:
        """From the equations of the `room` before `more` were added to its rays."""
        is_new = room.of_rays(np.arange(len(room.rays)) >= len(room.rays) - len(more), False)
        columns, pull, cross = self._summed(room, more)
        order = np.argsort(np.argsort(is_new, kind="stable"))
        precision, crosses = np.empty((len(is_new),) * 2, complex), np.vstack([known.cross, cross])[order]
        precision[np.ix_(~is_new, ~is_new)] = known.precision
        precision[:, is_new] = columns = columns - crosses @ (self._covariance @ cross.conj().T)
        precision[is_new] = columns.conj().T
        return Equations(precision, np.r_[known.pull, pull][order], crosses)

    def _summed(self, room: Room, some: Room | Rays) -> tuple[Array, Array, Array]:
        """For the sizes of `some` of the room: columns of the precision before the trades, the pull and the cross."""
        precision, pull, cross, own_pull = np.zeros((4, 1), complex)
        for tone, say, first, weight in zip(self._tones, self._says, self._firsts, self._weights, strict=True):
            gathered = some.gathered(tone, say.precision[:first])
            precision = precision + room.gathered(tone, gathered[:, :first].conj().T)
            pull = pull + some.gathered(tone, say.pull[:first])
            cross = cross + np.kron(weight, gathered[:, first:])
            own_pull = own_pull + np.kron(weight, say.pull[first:])
        return precision, pull - cross @ (self._covariance @ own_pull), cross

    def shared(self, room: Room) -> list[Array]:
        """For each tone, the room's and then the likeliest trade."""
        of_room = [room.shared(tone) for tone in self._tones]
        pull = sum(
            np.kron(weight, say.pull[len(one) :] - say.precision[len(one) :, : len(one)] @ one)
            for say, one, weight in zip(self._says, of_room, self._weights, strict=True)
        )
        sizes = (self._covariance @ pull).reshape(2, len(self._covariance) // 2)
        return [np.r_[one, weight @ sizes] for one, weight in zip(of_room, self._weights, strict=True)]
