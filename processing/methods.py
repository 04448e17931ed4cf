"""Every method, in one table. Its code loads on first use, so that scan files can be checked without numba."""

from dataclasses import dataclass
from enum import Enum, auto
from importlib import import_module
from typing import Any

from .errors import DataError


class Need(Enum):
    """Of the scan or the setup. The planner warns of those that a scan would not meet."""

    RADIUS = auto()
    BAND = auto()
    PLANE = auto()
    PLATES = auto()
    STILL_AUT = auto()
    OUTWARD_PROBE = auto()
    OFFSET = auto()  # the AUT well off the centre of rotation
    OFFSET_IF_TURNING = auto()
    MOUNTINGS = auto()
    FINE_STEP = auto()  # if the AUT stands still: a step that resolves the room's waves, not just the AUT's


@dataclass(frozen=True)
class Method:
    """`code` is a subclass of `Treater`, or a function from a `Scene` to a `Treatment`.

    `reads` names the optional parts of the `Setup` that it uses. `auto` hands a scan over to the first method
    whose `stored` part the setup has, or whose function `suits` says so.
    """

    name: str
    code: str
    needs: tuple[Need, ...] = (Need.RADIUS,)
    reads: tuple[str, ...] = ()
    stored: str | None = None
    suits: str | None = None


_SOURCES = (Need.RADIUS, Need.FINE_STEP)
_LOCATED = ("scatterers", "tolerances")
_TABLE = (
    Method("auto", "auto:Auto", _SOURCES, ("plates", *_LOCATED)),
    Method("none", "fitting.treater:untreated", ()),
    Method("gate", "band.methods:Gating", (Need.BAND,)),
    Method("pencil", "band.methods:Pencil", (Need.BAND,)),
    Method("mode-filter", "echoes.filters:mode_filter", (Need.RADIUS, Need.OFFSET)),
    Method("aperture", "echoes.filters:aperture", (Need.RADIUS, Need.PLANE)),
    Method("beamform", "echoes.filters:beamform", _SOURCES),
    Method("centres", "trust.methods:centres", (*_SOURCES, Need.OFFSET_IF_TURNING), _LOCATED),
    Method("centres-unlocated", "echoes.unlocated:unlocated_centres", (*_SOURCES, Need.STILL_AUT)),
    Method("images", "trust.methods:images", (Need.RADIUS, Need.PLATES), ("plates", "tolerances")),
    Method("multiprobe", "stated:multiprobe", (*_SOURCES, Need.OUTWARD_PROBE, Need.STILL_AUT), ("tolerances",)),
    Method("multiprobe-centres", "trust.methods:multiprobe_centres", (*_SOURCES, Need.OUTWARD_PROBE), _LOCATED),
    Method("multidistance", "stated:multidistance", _SOURCES, ("tolerances",)),
    Method("svd", "echoes.incoming:svd"),
    Method("tzf", "calibrated.zone:ZoneMethod", reads=("zone", "tolerances"), stored="zone"),
    Method("room", "room.method:RoomMethod", (Need.RADIUS, Need.MOUNTINGS), ("tolerances",)),
    Method("synthesis", "calibrated.synthesis:SynthesisMethod", reads=("synthesis",), stored="synthesis"),
    Method("synthesis-disc", "calibrated.synthesis:DiscMethod", reads=("synthesis",), stored="synthesis"),
    Method("plates", "stated:Plates", reads=("plates", "tolerances"), suits="plates.methods:suits_plates"),
    Method("plates-direct", "plates.methods:DirectPlates", reads=("plates",)),
    Method("plates-fourier", "plates.methods:FourierPlates", reads=("plates",)),
    Method("plates-gaussian", "plates.methods:GaussianPlates", reads=("plates",)),
)
METHODS = {method.name: method for method in _TABLE}
TRANSFORMS = ("auto", "spherical", "rings", "least-squares", "planar", "cylindrical", "cut")


def load(code: str) -> Any:
    module, name = code.split(":")
    return getattr(import_module(f".{module}", __package__), name)


def check_choices(method: str, transform: str) -> None:
    for kind, choice, choices in (("method", method, METHODS), ("transform", transform, TRANSFORMS)):
        if choice not in choices:
            raise DataError(f"there is no {kind} called {choice!r}; choose from {', '.join(choices)}")
