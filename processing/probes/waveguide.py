"""The open-ended rectangular waveguide."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..directions import X, Y
from ..errors import DataError
from ..sampling import SPEED_OF_LIGHT
from ..units import LENGTH, Amount, parse_fields
from .dipoles import ProbeDipoles


@dataclass(frozen=True, kw_only=True)
class WaveguideProbe:
    """The TE10 field across an open end of inner `width` (broad wall) and `height`, in metres.

    The height defaults to half the width, and the width to that of a guide used at mid-band.

    >>> er.WaveguideProbe(width="0.9 in", height="0.4 in")
    WaveguideProbe(width=0.02286, height=0.01016)
    """

    width: float | None = None
    height: float | None = None

    if TYPE_CHECKING:

        def __init__(self, *, width: Amount | None = None, height: Amount | None = None) -> None: ...

    def __post_init__(self) -> None:
        parse_fields(self, LENGTH, "width", "height")

    def dipoles(self, freq_hz: float) -> ProbeDipoles:
        wavelength = SPEED_OF_LIGHT / freq_hz
        width = self.width or 0.75 * wavelength
        height = self.height or width / 2
        if width <= wavelength / 2:
            raise DataError(
                f"a waveguide probe {width * 1e3:.4g} mm wide is cut off at {freq_hz / 1e9:.6g} GHz; "
                "check [probe] waveguide or width"
            )
        admittance = np.sqrt(1 - (wavelength / (2 * width)) ** 2)
        (u, u_weight), (v, v_weight) = (np.polynomial.legendre.leggauss(n) for n in (6, 9))
        x, y = np.meshgrid(u * height / 2, v * width / 2, indexing="ij")
        weight = np.outer(u_weight, v_weight * np.cos(np.pi * v / 2)).reshape(-1, 1)
        weight /= weight.sum() * (1 + admittance)
        guessed = (
            "the waveguide probe's size is not given, so a guide at mid-band was assumed; "
            'set [probe] waveguide = "WR90" or its width and height',
        )
        return ProbeDipoles(
            np.stack([x.ravel(), y.ravel(), np.zeros(x.size)], axis=-1),
            admittance * weight * X,
            -weight * Y,
            guessed if self.width is None else (),
        )
