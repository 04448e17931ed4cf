"""The room on several mountings. Over a band it is learnt once, and every frequency goes on from that."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..arrays import Array
from ..errors import DataError
from ..fitting.scene import Scene
from ..fitting.treatment import Treatment
from ..sampling import FEWEST_FREQUENCIES
from .blind import BlindFit, Carried
from .conclusion import conclude
from .layout import Layout
from .limits import FAINTEST, takes_mountings
from .patterns import Patterns, Sighting

CLEARLY_BETTER = 4  # of what the AUT alone leaves, over what the fit does
NODES = 16  # frequencies that show the AUT's patterns; twice as many gain less than 1 dB


class Mounted:
    def __init__(self) -> None:
        self._carried: Carried | None = None
        self._patterns: Patterns | None = None
        self._left_out = 0.0  # the error from faults that did not show clearly in mid-band, and so are not carried

    def learn(self, freq_hz: Array, scene_at: Callable[[int], Scene]) -> None:
        """If the scan has a band. A frequency that is refused will say so itself."""
        if len(rising := np.argsort(freq_hz)) < FEWEST_FREQUENCIES:
            return
        with suppress(DataError):
            layout = Layout.of(scene := scene_at(int(rising[len(rising) // 2])))
            rising = rising[[takes_mountings(one, layout.reach_of(scene)) for one in freq_hz[rising]]]
            if len(rising) < FEWEST_FREQUENCIES:
                return
            self._carried = (middle := BlindFit(scene_at(int(rising[len(rising) // 2])))).carried
            self._left_out = conclude(middle, None).budget.terms.get("alignment", 0.0)
            if _helps(middle):
                nodes = np.unique(rising[np.linspace(0, len(rising) - 1, NODES).round().astype(int)])
                self._patterns = Patterns([Sighting.of(self._fit(scene_at(node))) for node in nodes.tolist()])

    def treat(self, scene: Scene) -> Treatment:
        return self._concluded(self._fit(scene))

    def treat_if_it_helps(self, scene: Scene) -> Treatment | None:
        try:
            fit = self._fit(scene)
        except DataError:
            return None
        return self._concluded(fit) if _helps(fit) else None

    def _concluded(self, fit: BlindFit) -> Treatment:
        return conclude(fit, self._patterns).plus({"alignment": self._left_out})

    def _fit(self, scene: Scene) -> BlindFit:
        """Afresh, if something shows at this frequency that did not in mid-band."""
        fit = BlindFit(scene, carried := self._carried)
        if carried and fit.noise > CLEARLY_BETTER * carried.noise * max(1, fit.power / carried.signal):
            return BlindFit(scene)
        return fit


def _helps(fit: BlindFit) -> bool:
    """Not if only the rig is wrong, since the other methods say how."""
    is_needed = fit.echo_share() > FAINTEST or any(fault.step == "mountings" for fault in fit.shown)
    return is_needed and fit.noise < fit.noise_alone / CLEARLY_BETTER
