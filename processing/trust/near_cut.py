"""What one cut at a finite distance cannot know: how the pattern changes across it."""

import numpy as np

from ..arrays import Array
from ..fitting.algebra import energy
from ..fitting.scene import Scene
from ..patterns.far_field import FarField

NEAR = 0.5  # times 1/kr: even a small antenna has near-field terms that one cut cannot tell apart
LEAST_SIDELOBE = 0.01  # a main lobe errs by one common factor only to about this


def error_of_a_cut(scene: Scene, far_field: FarField) -> float:
    """A squared error level, if the pattern changes across the cut as fast as along it.

    Its curvature there acts through the distance, and its slope through the AUT's height above the cut.
    """
    assert far_field.cut is not None
    directions, distance = far_field.quadrature()[0], float(scene.distances.min())
    field = far_field.measured(far_field.vectors(directions), directions) * far_field.supported(directions)[:, None]
    centred = field * np.exp(-1j * scene.k * directions @ scene.center)[:, None]
    spectrum, m = energy(np.fft.fft(centred, axis=0).T), np.fft.fftfreq(len(field), 1 / len(field))
    # The ends of a part of a circle would count as fast change, which the AUT's size forbids.
    pace = min(float(spectrum @ m**2 / spectrum.sum()), (scene.k * (scene.setup.aut_radius or np.inf)) ** 2 / 3)
    kr, rise = scene.k * distance, float(scene.center @ far_field.cut.axis) / distance
    return (NEAR / kr) ** 2 + _sidelobe(energy(field.T)) * pace * (pace / kr**2 + rise**2) / 2


def _sidelobe(power: Array) -> float:
    """The highest level beyond the main lobe, which ends at a dip or after a quarter turn."""
    power, highest = np.roll(power, -int(np.argmax(power))), LEAST_SIDELOBE
    for side in (power, np.roll(power[::-1], 1)):
        end = int(np.argmax(np.r_[np.diff(side[: len(side) // 4]) > 0, True]))
        highest = max(highest, float(side[end : len(side) // 2 + 1].max() / power[0]))
    return highest
