"""A rig as it was really built, rather than as it was drawn."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from drivers.rigs.kinds import Chain, Joint
from drivers.rigs.rig import Rig
from drivers.rigs.transforms import Array, X, Y, Z, placed, slide, turn


class AxisError(NamedTuple):
    """The axis stands at its reading plus `zero`. With all that it carries, it is moved by `offset` and turned by
    `tilt` about x, y and z. Those are the room's directions when every axis reads zero, and ride on the axes below.
    """

    zero: float = 0.0
    offset_m: tuple[float, float, float] = (0.0, 0.0, 0.0)
    tilt_deg: tuple[float, float, float] = (0.0, 0.0, 0.0)


@dataclass(frozen=True, kw_only=True)
class Misalignment:
    """The probe is `distance_m` further back along the pol axis. In its mount, it is turned by `pointing_deg` about
    its polarisation and about look × polarisation, and by `twist_deg` about its look.
    """

    axes: Mapping[str, AxisError] = field(default_factory=dict)
    distance_m: float = 0.0
    twist_deg: float = 0.0
    pointing_deg: tuple[float, float] = (0.0, 0.0)

    def applied(self, rig: Rig) -> Rig:
        kind = replace(rig.kind, probe=self._bent(rig.kind.probe), aut=self._bent(rig.kind.aut))
        askew = turn(X, self.pointing_deg[0]) @ turn(Y, self.pointing_deg[1]) @ turn(Z, self.twist_deg)
        return Rig(kind, rig.axes, tuple(replace(channel, mount=channel.mount @ askew) for channel in rig.channels))

    def _bent(self, chain: Chain) -> Chain:
        links: list[Joint | Array] = []
        at_zero = np.eye(4)  # from the link's directions to the room's
        for link in chain:
            if not isinstance(link, Joint):
                at_zero = at_zero @ placed(np.zeros(3), link[:3, :3])
            elif error := self.axes.get(link.name):
                about_x, about_y, about_z = error.tilt_deg
                motion = placed(error.offset_m) @ turn(Z, about_z) @ turn(Y, about_y) @ turn(X, about_x)
                links.append(at_zero.T @ motion @ at_zero @ link.move(link.axis, error.zero))
            links.append(link)
            if isinstance(link, Joint) and link.name == "pol":
                links.append(slide(Z, self.distance_m))
        return tuple(links)
