"""What all frequencies share: the rays, the rig's faults, and the patterns that the AUT takes on."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Array
from ...fitting.treatment import RoomWaves
from ...sampling import SPEED_OF_LIGHT
from ...waves.modes import Modes
from ..faults import Disturbance
from .rays import Rays
from .rig_faults import Shapes
from .tone import Tone

GAIN_SLOPE = 0.5  # of a gain's error from the band's middle to its edge; a cable's phase goes with frequency


@dataclass(frozen=True, eq=False)
class Room:
    """`sizes` are those of the rays, of the faults in the middle of the band, and of the faults' slopes over it.

    `diffuse` is the power of the rest of the room against the direct path's. `patterns` is the covariance of the
    AUT's modes over the band, each frequency at unit power: an antenna has only a few ways to carry current.
    """

    band_hz: tuple[float, float]
    rays: Rays
    shapes: Shapes
    sizes: Array
    diffuse: float
    own: Modes
    patterns: Array | None = None

    @property
    def faults(self) -> list[Disturbance]:
        return [*self.shapes.named.values()]

    @property
    def first_fault(self) -> int:
        return len(self.sizes) - 2 * sum(self.shapes.widths)

    def of_rays(self, flags: Array, of_faults: bool) -> Array:
        """A flag for each size, from one for each ray."""
        parts = self.first_fault // max(len(flags), 1)
        return np.r_[np.tile(flags, parts), np.full(len(self.sizes) - self.first_fault, of_faults)]

    def sizes_for(self, shapes: Shapes, sizes: Array) -> Array:
        """Sizes of this room, or columns of them, as they would be with the faults of other samples."""
        of_rays, of_faults = np.split(sizes, [self.first_fault])
        return np.concatenate([of_rays, *(shapes.taken_from(self.shapes, one) for one in np.split(of_faults, 2))])

    def with_shapes(self, shapes: Shapes) -> "Room":
        return replace(self, shapes=shapes, sizes=self.sizes_for(shapes, self.sizes))

    def waves(self, tones: Sequence[Tone]) -> RoomWaves:
        powers = self.rays.powers(tones, self.sizes[: self.first_fault]) if len(self.rays) else np.zeros(0)
        return RoomWaves(self.rays.directions, self.rays.delays * SPEED_OF_LIGHT, powers, self.diffuse)

    def shared(self, tone: Tone, sizes: Array | None = None) -> Array:
        """As a `Say` counts them, for these sizes or for each column of others."""
        of_rays, of_faults = np.split(self.sizes if sizes is None else sizes, [self.first_fault])
        middle, slope = np.split(of_faults, 2)
        return np.concatenate([self.rays.fields(tone, of_rays), middle + (self._slopes(tone) * slope.T).T])

    def gathered(self, tone: Tone, columns: Array) -> Array:
        """The adjoint of `shared`."""
        of_faults = columns[tone.room.size :]
        return np.concatenate([self.rays.gathered(tone, columns), of_faults, (self._slopes(tone) * of_faults.T).T])

    def faults_at(self, tone: Tone) -> list[Disturbance]:
        faults, sizes = [Disturbance(one.kind, one.shapes) for one in self.faults], self.shared(tone)[tone.room.size :]
        for fault in faults:
            fault.sizes, sizes = np.split(sizes, [len(fault.sizes)])
        return faults

    def begin(self, tone: Tone) -> None:
        tone.room = self.shared(tone)[: tone.room.size].reshape(tone.room.shape)
        tone.begin(self.faults_at(tone))

    def patterns_at(self, tone: Tone) -> Array | None:
        kept = self.own.n <= tone.expansion.modes.order
        return None if self.patterns is None else self.patterns[kept][:, kept]

    def place_of(self, tone: Tone) -> float:
        """From −1 to 1 over the band."""
        return float(np.interp(tone.scene.readings.freq_hz, self.band_hz, (-1, 1)))

    def _slopes(self, tone: Tone) -> Array:
        return GAIN_SLOPE * self.place_of(tone) * self.shapes.is_gain
