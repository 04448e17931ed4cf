"""The rig's faults that a band can show, and their sizes once more samples have come."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Array
from ...fitting.scene import Scene
from ..faults import OF_THE_PROBE, OF_THE_RIG, Disturbance, Fault, possible_faults
from ..layout import Layout

NAMES = {*OF_THE_RIG, *OF_THE_PROBE} - {"leakage"}  # which is each tone's own


def named_faults(scene: Scene, layout: Layout) -> dict[str, Fault]:
    return {one.name: one for one in possible_faults(scene, layout, NAMES)}


@dataclass(frozen=True, eq=False)
class Shapes:
    """What each fault does to the samples numbered `seq`. Unlike the faults, it can travel to another process."""

    seq: Array
    named: dict[str, Disturbance]

    @classmethod
    def of(cls, scene: Scene, faults: dict[str, Fault]) -> "Shapes":
        return cls(scene.readings.seq, {name: one.plain for name, one in faults.items()})

    @cached_property
    def widths(self) -> list[int]:
        return [len(one.sizes) for one in self.named.values()]

    @cached_property
    def is_gain(self) -> Array:
        """For each size."""
        return np.repeat([one.kind == "gain" for one in self.named.values()], self.widths)

    def taken_from(self, earlier: "Shapes", sizes: Array) -> Array:
        """The sizes that do to the samples in common what the earlier ones did. They may be columns.

        A shape can change as the scan grows: a drift spans a longer time, and there are more rings.
        """
        _, ours, theirs = np.intersect1d(self.seq, earlier.seq, return_indices=True)
        before = dict(zip(earlier.named, np.split(sizes, np.cumsum(earlier.widths)), strict=False))
        taken = np.zeros((sum(self.widths), *sizes.shape[1:]), complex)
        for (name, fault), own in zip(self.named.items(), np.split(taken, np.cumsum(self.widths)), strict=False):
            if name in before and len(ours):
                effect = _columns(earlier.named[name], theirs) @ before[name]
                own[:] = np.linalg.lstsq(_columns(fault, ours), effect, rcond=1e-6)[0]
        return taken


def _columns(fault: Disturbance, rows: Array) -> Array:
    return np.moveaxis(fault.shapes[rows], 1, -1).reshape(-1, len(fault.sizes))
