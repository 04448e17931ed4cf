"""The gate for a cut in a room whose echoes come while the antenna still rings."""

import numpy as np
from scipy.special import softmax

from ..arrays import Array, length
from ..geometry.cut import find_cut
from ..samples import Samples
from ..sampling import wavenumber
from ..setup import Setup
from .delays import Delays
from .gate import Filter, Gate
from .ringing_fit import RingingFit
from .ringing_room import Figures, RingingRoom, knots_for

# Places of the first poles. With too few, an early echo stands in for the missing one, and takes the pattern with it.
STARTS = (np.linspace(-0.4, 0.4, 6), np.linspace(-0.55, 0.55, 7), np.linspace(-0.75, 0.75, 9))
FEWEST_FREQUENCIES = 40  # with fewer, six poles and the direct path would leave the room nothing
MOST_FREQUENCIES = 128  # each fit then takes about a second
UNDECIDED = 15  # in log likelihood; the fits stop so far short of their best, and mirrored harmonics count twice
OWN_SHARE = 0.4  # of the filter's error; the rest scales the whole pattern
LOUD = 1e-3  # share of the power that comes late; in a quieter room the plain gate leaves little
FOLDED = 0.03  # share of the echoes' power that may come too late for the frequencies that are used


class CutGate(Gate):
    """In a loud room, the mean of three fits of a ringing room. Their disagreement counts as error."""

    def __init__(self, delays: Delays, rounds: list[Array]) -> None:
        super().__init__(delays)
        stride = 1 + (len(delays.freq_hz) - 1) // MOST_FREQUENCIES
        period, self._fits = delays.period * delays.bandwidth, list[Figures]()
        folded = self.foreign[self.cells % period > period / stride].sum()
        if not self.rings or self.foreign.sum() < max(LOUD, folded / FOLDED):
            return
        traces, self._knots = (delays.traces / delays.levelling)[:, ::stride], knots_for(period / stride)
        harmonics = np.vstack([np.fft.fft(traces[rows], axis=0, norm="ortho") for rows in rounds])
        fit = RingingFit(delays.x[::stride], self._knots, harmonics, delays.aut_delay * delays.bandwidth)
        found = [fit.starting_from(places) for places in STARTS]
        self._fits, self._shares = [one.figures for one in found], softmax([-one.cost / UNDECIDED for one in found])
        self._fitted_noise, self._in_a_trace = fit.noise, len(found[0].weighted) / len(traces)

    @property
    def description(self) -> str:
        fitted = "the direct path and the antenna's ringing, as fitted together with their echoes"
        return fitted if self._fits else super().description

    def _designed(self, first: int) -> Filter:
        plain, columns = super()._designed(first), self._columns(first)
        if not self._fits:
            return plain
        model, levelling = RingingRoom(self.delays.x[columns], self._knots), self.delays.levelling[columns]
        scale, noise = np.outer(levelling, levelling.conj()), self._fitted_noise * self._colour[columns]
        members = [self._wiener(first, *(scale * part for part in model.covariances(one)), noise) for one in self._fits]
        mean = Filter(*(np.tensordot(self._shares, parts, 1) for parts in zip(*members, strict=True)))
        traces = self.delays.traces[:, columns]
        apart = self._shares @ [_power(traces @ (one.weights - mean.weights)) for one in members]
        error = OWN_SHARE * self._in_a_trace * mean.error + apart / _power(traces @ mean.weights)
        return mean._replace(error=error, noise=self._in_a_trace * mean.noise, covariance=plain.covariance)


def gate_for(samples: Samples, setup: Setup) -> Gate:
    delays = Delays(samples, setup, levelled=True)
    rounds = _rounds(samples[delays.whole], setup) if len(delays.freq_hz) >= FEWEST_FREQUENCIES else []
    return CutGate(delays, rounds) if rounds else Gate(delays)


def _rounds(samples: Samples, setup: Setup) -> list[Array]:
    """The rows of each polarisation, in their order round the cut. None unless echoes have the AUT's own harmonics."""
    aut, k = samples.aut, wavenumber(float(samples.freq_hz.max()))
    places = (samples.probe.position, aut.position + aut.rotation @ setup.aut_center)
    poses = samples.probe.seen_from(aut.position, aut.rotation)
    if any(k * length(one - one.mean(axis=0)).max() > 1 for one in places) or not (cut := find_cut(poses)):
        return []
    order, is_first = (
        np.argsort(cut.angle_along(poses.position)),
        np.abs(samples.probe.pol @ samples.probe.pol[0]) > 0.7,
    )
    return [rows for rows in (order[is_first[order]], order[~is_first[order]]) if len(rows)]


def _power(traces: Array) -> Array:
    return np.mean(np.abs(traces) ** 2, axis=0) + 1e-300
