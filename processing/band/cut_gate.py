"""The gate for a cut in a room whose echoes come while the antenna still rings."""

import numpy as np

from ..arrays import Array, length
from ..geometry.cut import find_cut
from ..samples import Samples
from ..sampling import wavenumber
from ..setup import Setup
from .delays import Delays
from .gate import Filter, Gate
from .ringing_room import RingingRoom

EVEN_POLES = np.linspace(-0.9, 0.9, 6) + 0.15j
FEWEST_FREQUENCIES = 40  # with fewer, six poles and the direct path would leave the room nothing
OWN_SHARE = 0.4  # of the members' error; the rest scales the whole pattern, or averages out
LOUD = 1e-3  # share of the power that comes late; in a quieter room the plain gate leaves little
FOLDED = 0.03  # share of the echoes' power that may come too late for the frequencies that are used


class CutGate(Gate):
    """It takes the mean of the plain gate and of two fits from different starts. Their disagreement counts as error."""

    most_frequencies = 160  # each fit then takes about two seconds

    def __init__(self, delays: Delays, rounds: list[Array]) -> None:
        super().__init__(delays)
        self._fits = [RingingRoom(delays, rounds, self._columns(0), poles) for poles in (self.poles, EVEN_POLES)]

    @property
    def description(self) -> str:
        return "the direct path and the antenna's ringing, as fitted together with their echoes"

    def _designed(self, first: int) -> Filter:
        columns, plain = self._columns(first), super()._designed(first)
        filters = [
            self._wiener(first, *fit.covariances(columns), fit.noise * self._colour[columns]) for fit in self._fits
        ]
        mean = Filter(*(np.mean(parts, axis=0) for parts in zip(*filters, strict=True)))
        traces, members = self.delays.traces[:, columns], [one.weights for one in (plain, *filters)]
        weights = np.mean(members, axis=0)
        apart = np.mean([_power(traces @ (one - weights)) for one in members], axis=0) / _power(traces @ weights)
        return mean._replace(weights=weights, error=OWN_SHARE * (mean.error + apart), covariance=plain.covariance)


def gate_for(samples: Samples, setup: Setup) -> Gate:
    gate = Gate(delays := Delays(samples, setup, levelled=True))
    if len(delays.freq_hz) < FEWEST_FREQUENCIES or gate.foreign.sum() < LOUD or not gate.rings:
        return gate
    stride = 1 + (len(delays.freq_hz) - 1) // CutGate.most_frequencies
    folded = gate.foreign[gate.cells % (cells := delays.period * delays.bandwidth) > cells / stride].sum()
    rounds = _rounds(samples[delays.whole], setup) if folded < FOLDED * gate.foreign.sum() else []
    return CutGate(delays, rounds) if rounds else gate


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
