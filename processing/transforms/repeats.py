"""The noise that shows where a grid's points were measured more than once, and that averaging them would hide."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, decibels
from .outcome import POOR_FIT_DB
from .ridge import ROUNDING


@dataclass(frozen=True, eq=False)
class Repeats:
    hits: Array  # of each node
    variance: float = 0.0  # of one sample
    residual_db: float | None = None

    @property
    def warnings(self) -> list[str]:
        if self.residual_db is None or self.residual_db <= POOR_FIT_DB:
            return []
        return [
            f"poor fit: samples of the same point disagree, by only {-self.residual_db:.0f} dB below the signal; "
            "suspect drift, noise or a loose cable"
        ]

    def noise(self) -> Array | float:
        """A draw of the error in the nodes' averages."""
        if not self.variance:
            return 0.0
        white = np.random.default_rng(0).normal(size=(*self.hits.shape, 2)) @ [1, 1j]
        return white * (self.hits > 0) * np.sqrt(self.variance / 2 / np.maximum(self.hits, 1))


def compare_repeats(values: Array, indices: tuple[Array, ...], averages: Array) -> Repeats:
    """`averages` are the values as `fill_grid` puts them on their nodes."""
    hits = np.bincount(np.ravel_multi_index(indices, averages.shape), minlength=averages.size).reshape(averages.shape)
    if not (spare := len(values) - np.count_nonzero(hits)):
        return Repeats(hits)
    variance = float(np.sum(np.abs(values - averages[indices]) ** 2)) / spare
    share = variance / float(np.mean(np.abs(values) ** 2))
    return Repeats(hits, variance, decibels(np.sqrt(np.clip(share, ROUNDING, 1))))
