"""The gate for a cut in a room whose echoes come while the antenna still rings."""

import numpy as np

from ..arrays import Array, length
from ..geometry.cut import Cut, find_cut
from ..poses import Poses
from ..samples import Samples
from ..sampling import wavenumber
from ..setup import Setup
from .delays import Delays
from .gate import Filter, Gate
from .ringing_fits import RingingFits, stride_for

FEWEST_FREQUENCIES = 40  # with fewer, six poles and the direct path would leave the room nothing
# A bare floor's echo stands 10 dB above its neighbours. Before two cells, a panel would lose its own ringing instead.
LONE_ECHO = {"earliest": 2.0, "steadiness": 0.2}
OWN_SHARE = 0.4  # of the filter's error; the rest scales the whole pattern
LOUD = 1e-3  # share of the power that comes late; in a quieter room the plain gate leaves little
SHARP = 3e-6  # the error of a plain gate that the fits cannot better, even if it is 15 dB too hopeful
STILL_ALIKE = 0.25  # share of one pattern's power in the other: under 0.1 for a Yagi, and over 0.5 for a panel
FOLDED = 0.03  # share of the echoes' power that may come too late for the frequencies that are used


class CutGate(Gate):
    """Unless the room is quiet, the mean of three fits of a ringing room. Their disagreement counts as error."""

    def __init__(self, delays: Delays, rounds: list[Array]) -> None:
        super().__init__(delays, is_cut=True)
        self._fits: RingingFits | None = None
        period = delays.period * delays.bandwidth
        folded = self.foreign[self.cells % period > period / stride_for(delays)].sum()
        is_loud = self.foreign.sum() > LOUD
        if not self.rings or folded > FOLDED * max(self.foreign.sum(), LOUD):
            return
        if self.error_share(self.middle) < SHARP if is_loud else _turns_over(delays.traces):
            return
        harmonics = np.vstack([np.fft.fft(delays.traces[rows], axis=0, norm="ortho") for rows in rounds])
        self._fits = RingingFits(delays, harmonics / delays.levelling, **({} if is_loud else LONE_ECHO))
        self._filters.clear()
        # In a room that seemed quiet, they count only if they find an echo in what passed for ringing.
        if not is_loud and self.removed_share(self.middle) < LOUD:
            self._fits, self._filters = None, {}

    @property
    def finds_something(self) -> bool:
        return self._fits is not None or super().finds_something

    @property
    def description(self) -> str:
        fitted = "the direct path and the antenna's ringing, as fitted together with their echoes"
        return fitted if self._fits else super().description

    def _designed(self, first: int) -> Filter:
        plain, columns = super()._designed(first), self._columns(first)
        if not (fits := self._fits):
            return plain
        traces, levelling = self.delays.traces[:, columns], self.delays.levelling[columns]
        scale = fits.count / len(traces) * np.outer(levelling, levelling.conj())
        members = [
            self._wiener(first, scale * own, scale * own * room, fits.noise * scale.diagonal().real)
            for own, room in fits.covariances(self.delays.x[columns])
        ]
        mean = Filter(*(np.tensordot(fits.shares, parts, 1) for parts in zip(*members, strict=True)))
        apart = fits.shares @ [_power(traces @ (one.weights - mean.weights)) for one in members]
        error = OWN_SHARE * mean.error + apart / _power(traces @ mean.weights)
        return mean._replace(error=error, covariance=plain.covariance)


def gate_for(samples: Samples, setup: Setup) -> Gate:
    delays = Delays(samples, setup, levelled=True)
    rounds = _rounds(samples[delays.whole], setup) if len(delays.freq_hz) >= FEWEST_FREQUENCIES else []
    return CutGate(delays, rounds) if rounds else Gate(delays, _cut_of(samples)[1] is not None)


def _cut_of(samples: Samples) -> tuple[Poses, Cut | None]:
    poses = samples.probe.seen_from(samples.aut.position, samples.aut.rotation)
    return poses, find_cut(poses)


def _rounds(samples: Samples, setup: Setup) -> list[Array]:
    """The rows of each polarisation, in their order round the cut. None unless echoes have the AUT's own harmonics."""
    aut, k = samples.aut, wavenumber(float(samples.freq_hz.max()))
    places = (samples.probe.position, aut.position + aut.rotation @ setup.aut_center)
    poses, cut = _cut_of(samples)
    if any(k * length(one - one.mean(axis=0)).max() > 1 for one in places) or not cut:
        return []
    order, is_first = (
        np.argsort(cut.angle_along(poses.position)),
        np.abs(samples.probe.pol @ samples.probe.pol[0]) > 0.7,
    )
    return [rows for rows in (order[is_first[order]], order[~is_first[order]]) if len(rows)]


def _turns_over(traces: Array) -> bool:
    """Whether the pattern becomes another within an eighth of the band, as a Yagi's does where its directors resonate.

    The fits take a part of such ringing for a floor's echo, and have done 10 dB of harm where that was faint.
    """
    patterns, step = (traces / np.sqrt(len(traces) * _power(traces))).T, traces.shape[1] // 8
    return bool(np.abs(np.vecdot(patterns[step:], patterns[:-step])).min() ** 2 < STILL_ALIKE)


def _power(traces: Array) -> Array:
    return np.mean(np.abs(traces) ** 2, axis=0) + 1e-300
