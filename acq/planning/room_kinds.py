"""Kinds of room, as far as a forecast needs to know them."""

import math
from dataclasses import dataclass

from ..errors import InputError, suggest
from ..scanfile.scan import Scan
from ..scanfile.section import plain_word

REFERENCE_M = 1.5
SPREAD_DB = 6.0  # by which rooms of one kind, and antennas of one size, differ
# What each hears of a room against the direct signal, in dB, by its directivity. A pattern file counts as a waveguide.
PROBES = {"dipole": 3.0, "huygens": 0.0, "oewg": -2.0}


@dataclass(frozen=True)
class RoomKind:
    """`echoes_db` are together, against the direct signal of a Huygens probe at REFERENCE_M. The surfaces that
    matter lie `clear_m` from the line to the probe, which can be `longest_m` long.
    """

    name: str
    echoes_db: float
    clear_m: float
    longest_m: float
    spread_db: float = SPREAD_DB

    def level_db(self, scan: Scan, distance: float) -> float:
        """The room's field is much the same everywhere, while the direct one falls with distance."""
        return self.echoes_db + 20 * math.log10(distance / REFERENCE_M) + PROBES.get(scan.file.probe.model, -2.0)

    def first_echo_m(self, distance: float) -> float:
        """Its extra path."""
        return math.hypot(distance, 2 * self.clear_m) - distance


# The means of simulated boxes of each kind, moved toward the louder full-wave rooms where there is one.
_KINDS = (
    RoomKind("chamber", -37, 1.25, 5),
    RoomKind("semi", -22, 1.0, 5, spread_db=10),  # one echo outweighs the rest, and the AUT's beam may miss it
    RoomKind("hall", -20, 2.0, 10),
    RoomKind("office", -11, 1.0, 4),
)
ROOM_KINDS = {kind.name: kind for kind in _KINDS}


def room_kind(name: str) -> RoomKind:
    if plain_word(name) not in ROOM_KINDS:
        raise InputError(f"--room: {name!r} is not a kind of room; {suggest(plain_word(name), ROOM_KINDS)}")
    return ROOM_KINDS[plain_word(name)]
