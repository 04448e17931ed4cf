"""Point probes."""

from dataclasses import dataclass

import numpy as np

from ..directions import X, Y
from .dipoles import ProbeDipoles


@dataclass(frozen=True)
class DipoleProbe:
    """Reads E·pol."""

    def dipoles(self, freq_hz: float) -> ProbeDipoles:
        return ProbeDipoles(np.zeros((1, 3)), X[None], np.zeros((1, 3)))


@dataclass(frozen=True)
class HuygensProbe:
    """Reads (E·pol + ηH·(pol × look)) / 2: a cardioid, blind behind."""

    def dipoles(self, freq_hz: float) -> ProbeDipoles:
        return ProbeDipoles(np.zeros((1, 3)), X[None] / 2, -Y[None] / 2)
