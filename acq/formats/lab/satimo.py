"""The near field of a Satimo arch, as its measuring program SPM saves it."""

from pathlib import Path

import numpy as np

from ...errors import InputError
from ...scanfile.table_section import TableSection
from ..pattern_files.lines import MOST_LINES, Lines, numbers_in
from ..registry import LISTING_BYTES
from ..text import read_bytes
from ..trx import read_trx
from .columns import Column
from .reading import Reading

ROLES = {"frequency": ("frequency", "hz"), "azimuth": ("phi", "rad"), "elevation": ("theta", "rad")}


def read(path: Path, section: TableSection) -> Reading:
    """Elevation is θ, on both sides of the arch. V lies along the arch and H across it."""
    trx = read_trx(Lines(read_bytes(path, LISTING_BYTES), str(path), MOST_LINES))
    if "probe" in trx.columns:
        raise InputError(f"{path} holds the probes' own two ports, not yet calibrated to H and V; give SPM's export")
    if not {"azimuth", "elevation"} <= trx.columns.keys() or trx.properties.get("isspherical", "1") != "1":
        raise InputError(f"{path} holds no sphere over Azimuth and Elevation; give SPM's export of the measurement")
    if others := [one for one in trx.columns if one not in ROLES and not one.startswith("polar")]:
        raise InputError(f"{path} also has {others[0]!r}, which cannot be used; export one file for each of its values")
    values = np.column_stack([trx.complex("polarv"), trx.complex("polarh")])
    columns = {
        role: Column(axis, unit, trx.columns[axis].repeat(2))
        for axis, (role, unit) in ROLES.items()
        if axis in trx.columns
    }
    columns["pol"] = Column("polarisation", "deg", np.tile([0.0, 90.0], len(values)))
    columns["value"] = Column("Polar V and H", None, values.ravel())
    if section.distance is None:
        radius = numbers_in(trx.properties.get("archradius", "")) or [0.0]
        if not 0 < radius[0] < 100:
            raise InputError(f"{path} does not state its ArchRadius; give it as [table] distance in a setup file")
        section = section.model_copy(update={"distance": round(radius[0], 6)})  # it is in single precision
    return Reading(columns, section)
