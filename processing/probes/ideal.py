"""Point probes."""

from dataclasses import dataclass

import numpy as np

from ..directions import X, Y
from .dipoles import ProbeDipoles


@dataclass(frozen=True)
class DipoleProbe:
    """An ideal short dipole, which reads E·pol.

    >>> er.Setup().probe == er.DipoleProbe()
    True
    """

    def dipoles(self, freq_hz: float) -> ProbeDipoles:
        return ProbeDipoles(np.zeros((1, 3)), X[None], np.zeros((1, 3)))


@dataclass(frozen=True)
class HuygensProbe:
    """Reads (E·pol + ηH·(pol × look)) / 2: a cardioid, blind behind.

    >>> run.setup().probe == er.HuygensProbe()
    True
    """

    def dipoles(self, freq_hz: float) -> ProbeDipoles:
        return ProbeDipoles(np.zeros((1, 3)), X[None] / 2, -Y[None] / 2)
