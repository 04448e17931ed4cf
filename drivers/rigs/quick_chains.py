"""Chains of joints multiplied out beforehand, for following one set of axis values at a time.

A joint's matrix is linear in (1, cos, sin) of its angle, or in (1, length). A whole chain is therefore linear in
the products of those terms, and following it is one small matrix product.
"""

import math
from collections.abc import Sequence

import numpy as np

from .kinds import Chain, Joint
from .transforms import Array, turn


class QuickChains:
    def __init__(self, chains: Sequence[Chain], names: list[str]) -> None:
        joints = [link for chain in chains for link in chain if isinstance(link, Joint)]
        self._joints = [(names.index(joint.name), joint.move is turn) for joint in joints]
        # For each product: its chain, the places of its factors among the terms, and its matrix.
        products: list[tuple[int, tuple[int, ...], Array]] = []
        first = 0
        for index, chain in enumerate(chains):
            parts: list[tuple[tuple[int, ...], Array]] = [((), np.eye(4))]
            for link in chain:
                if not isinstance(link, Joint):
                    parts = [(terms, matrix @ link) for terms, matrix in parts]
                    continue
                options = list(zip([(), (first,), (first + 1,)], _linear_parts(link), strict=False))
                parts = [(terms + more, matrix @ part) for terms, matrix in parts for more, part in options]
                parts = [(terms, matrix) for terms, matrix in parts if np.abs(matrix).max() > 1e-14]
                first += len(options) - 1
            products += [(index, terms, matrix) for terms, matrix in parts]

        longest = max(len(terms) for _, terms, _ in products)
        self._terms = np.array([[*terms, *[first] * (longest - len(terms))] for _, terms, _ in products]).T
        table = np.zeros((len(products), len(chains), 4, 4))
        for row, (index, _, matrix) in enumerate(products):
            table[row, index] = matrix
        self._table = table.reshape(len(products), -1)

    def follow(self, values: list[float]) -> Array:
        """The pose at the end of each chain."""
        terms = []
        for axis, turns in self._joints:
            value = values[axis]
            terms += [math.cos(math.radians(value)), math.sin(math.radians(value))] if turns else [value]
        terms.append(1.0)
        return np.multiply.reduce(np.array(terms)[self._terms]).dot(self._table).reshape(-1, 4, 4)


def _linear_parts(joint: Joint) -> list[Array]:
    """The constant matrix, then those that the cosine and sine, or the length, multiply."""
    if joint.move is not turn:
        return [np.eye(4), joint.move(joint.axis, 1.0) - np.eye(4)]
    constant = (np.eye(4) + turn(joint.axis, 180).round()) / 2
    return [constant, np.eye(4) - constant, turn(joint.axis, 90).round() - constant]
