"""What a fit leaves unexplained, split into white noise and the model's own error.

Noise fills every ring and every harmonic of the scan alike. Anything else gathers in some of them, and each family
of decoys shows in which.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..fitting.algebra import energy
from ..fitting.joint import Block, JointModel, Response
from ..geometry.axes import RigAxes
from .decoys import Decoys

CHANCE = 4.0  # standard deviations; noise passes it in one of a hundred cells about once in thirty scans
FEWEST_FOR_FLOOR = 20  # samples' worth in a cell that sets the noise
LEAST_SHARE = 0.1  # the cells tell the families apart only roughly, so each is held partly to blame
STRONG_SHARES = (0.5, 0.8, 0.95)  # quantiles of the direct signal's size that bound its cells


class Cells:
    """Groups of harmonics on groups of rings, and groups of samples by their strength."""

    def __init__(self, axes: RigAxes, direct: Array) -> None:
        size, count = np.abs(direct), len(direct)
        self._by_strength = _summing(np.searchsorted(np.quantile(size, STRONG_SHARES), size))
        line = np.arange(count) if axes.line is None else axes.line
        counts, self._order = np.bincount(line), np.lexsort((axes.fast % (2 * np.pi), line))
        # A line's samples in their order round it: where they are uneven, the harmonics are only less sharp.
        self._groups = [np.flatnonzero(counts[line[self._order]] == one).reshape(-1, one) for one in np.unique(counts)]
        m = np.concatenate([np.tile(np.abs(np.fft.fftfreq(g.shape[1]) * g.shape[1]), len(g)) for g in self._groups])
        slow = np.abs(axes.slow[self._order[np.concatenate([group.ravel() for group in self._groups])]])
        zone = np.searchsorted([0.03, 0.15, 0.5, 0.85, 0.97], (slow - slow.min()) / (np.ptp(slow) + 1e-6))
        self._by_harmonic = _summing(zone * 100 + np.rint(1.5 * np.log2(1 + m)).astype(int))
        self.count = self._by_harmonic.shape[0]  # those that come first, and together hold every sample once

    def energies(self, columns: Array) -> Array:
        ordered = columns[self._order]
        spectra = [np.fft.fft(ordered[g], axis=1, norm="ortho").reshape(g.size, -1) for g in self._groups]
        return np.vstack(
            [self._by_harmonic @ np.abs(np.vstack(spectra)) ** 2, self._by_strength @ np.abs(columns) ** 2]
        )


@dataclass(frozen=True, eq=False)
class Leftover:
    """`noise` is a power per sample, and `structured` the energy of the rest, of which each family has a share.

    `visible` is the energy that each decoy leaves in the residual.
    """

    model: JointModel
    decoys: Decoys
    response: Response
    visible: Array
    noise: float
    structured: float
    shares: dict[str, float]

    @classmethod
    def of(cls, model: JointModel, decoys: Decoys, cells: Cells, absent: tuple[str, ...] = ()) -> "Leftover":
        """Families that the model already holds are `absent`."""
        response = model.respond(decoys.columns)
        of_decoys, found = cells.energies(response.residual), cells.energies(model.residual[:, None])[:, 0]
        is_noise, own = decoys.family == "noise", slice(cells.count)
        free = of_decoys[:, is_noise].mean(axis=1) * len(model.values) / energy(decoys.columns[:, is_noise]).mean()
        scatter = CHANCE * (np.sqrt(free) + 1)

        full = np.flatnonzero(free >= min(FEWEST_FOR_FLOOR, free.max()))
        noise = min(float(np.min(found[full] / np.maximum(free - scatter / 2, free / 4)[full])), model.noise)
        for _ in range(3):
            quiet = found <= noise * (free + scatter)
            noise = float(found[own][quiet[own]].sum() / free[own][quiet[own]].sum()) if quiet[own].any() else noise
        noise = max(min(noise, model.noise), 1e-14 * model.power)
        excess = (found - noise * free) * (found > noise * (free + scatter))

        visible = np.maximum(energy(response.residual), 1e-300)
        names = [name for name in dict.fromkeys(decoys.family.tolist()) if name not in ("noise", *absent)]
        shapes = np.column_stack([(of_decoys / visible)[:, decoys.family == name].mean(axis=1) for name in names])
        shares = dict(zip(names, _mixture(excess, shapes).tolist(), strict=True))
        return cls(model, decoys, response, visible, noise, float(excess[own].sum()), shares)

    def mistaken_for(self, block: Block, structured: float) -> float:
        """The energy that this block would be expected to explain of so much of the model's error."""
        mistaken = self.model.explained(block, self.response.amplitudes) / self.visible
        return structured * sum(
            max(share, LEAST_SHARE) * float(np.mean(mistaken[self.decoys.family == name]))
            for name, share in self.shares.items()
        )

    def doubt_of(self, block: Block) -> Array:
        """The standard uncertainty of its sizes."""
        power = np.abs(self.model.sizes_in(block, self.response)) ** 2
        return np.sqrt(power @ self.weights())

    def weights(self, *names: str) -> Array:
        """For each decoy, the multiple of its power that the samples are thought to hold."""
        family, weights = self.decoys.family, np.zeros(len(self.visible))
        is_noise = family == "noise"
        weights[is_noise] = self.noise * len(self.model.values) / energy(self.decoys.columns[:, is_noise]).sum()
        for name, share in self.shares.items():
            weights[family == name] = self.structured * share / self.visible[family == name].sum()
        return weights * np.isin(family, names) if names else weights


def _summing(labels: Array) -> sparse.csr_array:
    rows = np.unique(labels, return_inverse=True)[1]
    return sparse.csr_array((np.ones(len(rows)), (rows, np.arange(len(rows)))))


def _mixture(excess: Array, shapes: Array) -> Array:
    """The shares of the shapes that make the excess most likely."""
    shares, shapes = np.full(shapes.shape[1], 1 / shapes.shape[1]), shapes / shapes.sum(axis=0) + 1e-9
    for _ in range(50 if excess.any() else 0):
        shares *= shapes.T @ (excess / (shapes @ shares)) / excess.sum()
    return shares
