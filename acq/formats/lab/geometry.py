"""From named columns to samples: a turntable's cut or cylinder, a sphere, or a plane."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from processing.directions import Z, direction, tangents
from processing.levels.limits import NEAR_FIELD
from processing.poses import Poses
from processing.quantity import DIPOLE_DBI, FAR_M, Quantity, Unit, to_far
from processing.samples import Samples
from processing.wording import counted

from ...errors import InputError, NoFrequency
from ...scanfile.table_section import TableSection
from ..grouping import alike_rows, kinds_of
from ..sample_table import gather
from ..table import Array
from .columns import VALUES, Column, in_base_units, is_loss, words_of
from .polarisations import Rows, polarised

WITHOUT = {"phase": "the table is read as levels only", "pol": "it is left out"}


def to_samples(
    columns: dict[str, Column], section: TableSection, source: str, freq_hz: Sequence[float] = ()
) -> tuple[Samples, list[str]]:
    """One entry of each column for each value. Also gives what had to be assumed.

    `freq_hz` is what the user asked for, which names the frequency if nothing else does.
    """
    rows = polarised(_rows(columns, section, source, freq_hz), section, source)
    places, notes, row_hz = rows.places, rows.notes, rows.places["frequency"]
    unit, factor = _unit_of(columns, section)
    values = factor * (rows.values if rows.has_phase else rows.levels)
    if unit and rows.has_phase and (section.distance or "x" in places):
        unit, notes = None, [*notes, "values with a phase and a distance are taken for the probe's readings, not gains"]
    if places.keys() & {"angle", "theta", "phi"} and "z" not in places and section.distance is None:
        what = "angles are taken to be" if {"theta", "phi"} <= places.keys() else "cut is taken to be"
        notes += [f"no [table] distance is given, so the {what} in the far field"] * (unit is None)
        section = section.model_copy(update={"distance": FAR_M})
        values = values * to_far(row_hz) if rows.has_phase else values
    if not rows.has_phase and ("x" in places or np.ptp(places.get("z", 0.0)) > 0):
        scan = "plane" if "x" in places else "cylinder"
        raise InputError(f"{source} is a {scan} of levels only, and {NEAR_FIELD}; measure it with a network analyser")
    first, place = alike_rows(one for role, one in places.items() if role != "frequency")
    places = {role: one[first] for role, one in places.items()}
    probe, aut = poses_of(places, np.radians(places["pol"]), section, source)
    samples = gather(source, row_hz, values, probe, aut, place)
    samples.levels_only, samples._quantity = not rows.has_phase, Quantity(unit, rows.reads)
    return samples, notes


def _rows(columns: dict[str, Column], section: TableSection, source: str, freq_hz: Sequence[float]) -> Rows:
    empty = [role for role in ("phase", "pol") if role in columns and not np.isfinite(columns[role].values).any()]
    data = {role: in_base_units(role, one, section, source) for role, one in columns.items() if role not in empty}
    if has_loss := "magnitude" in data and is_loss(columns["magnitude"]):
        data["magnitude"] = 1 / np.maximum(data["magnitude"], 1e-150)
    values, levels = _values(data, source)
    places = {role: one for role, one in data.items() if role not in VALUES}
    placed = np.all([np.abs(one) < 1e16 for one in places.values()], axis=0) & np.ones(len(values), bool)
    if not placed.any():
        raise InputError(f"{source} has no row with a whole position and frequency; check its columns")
    if not np.isfinite(levels[placed]).any():
        raise InputError(f"{source} has no row with a value; check its columns")
    notes = [f"left out {counted(np.sum(~placed), 'value')} with no position or frequency"] * (not placed.all())
    notes += [f"the column {columns[role].name!r} is empty, so {WITHOUT[role]}" for role in empty]
    notes += [f"{columns['magnitude'].name!r} is a loss, so the level is its negative"] if has_loss else []
    if "frequency" not in places:
        if section.frequency is None and len(freq_hz) != 1:
            raise NoFrequency(f"{source} names no frequency; give one --freq, or [table] frequency in a setup file")
        places["frequency"] = np.full(len(values), section.frequency or freq_hz[0])
    if (lowest := places["frequency"][placed].min()) < 1e3:
        raise InputError(f"{source} has a frequency of {lowest:g} Hz; check that column's unit")
    rows = Rows(places, values.conj() if section.conjugate else values, levels, notes=notes)
    return rows if placed.all() else rows[placed]


def _unit_of(columns: dict[str, Column], section: TableSection) -> tuple[Unit | None, float]:
    """With the factor that turns the amplitudes into it."""
    if "magnitude" not in columns or {"re", "im"} <= columns.keys():
        return None, 1.0
    column = columns["magnitude"]
    unit, words = section.units.get("magnitude", column.unit or "").lower(), words_of(column.name)
    if unit in ("dbi", "dbd"):
        return "gain", 10 ** (DIPOLE_DBI / 20 * (unit == "dbd"))
    if unit == "dbm" and {"eirp", "erp"} & {*words}:
        return "eirp", 10 ** (DIPOLE_DBI / 20 * ("erp" in words))
    return None, 1.0


def poses_of(places: dict[str, Array], pol: Array, section: TableSection, source: str) -> tuple[Poses, Poses]:
    """Of the probe and the AUT."""
    roles, zero = places.keys() - {"frequency", "pol", "component"}, np.zeros(len(pol))
    if roles - {"z"} == {"x", "y"}:
        z = places.get("z", zero) + (section.distance or 0)
        if z.min() <= 0:
            raise InputError(f"{source} does not say how far its plane is from the AUT; give [table] distance")
        position = np.column_stack([places["x"] - section.origin[0], places["y"] - section.origin[1], z])
        first, kind = kinds_of(pol)
        along = np.column_stack([np.cos(pol[first]), np.sin(pol[first]), zero[first]])
        rotations = Poses.of_probe(position[first], along, -Z).rotation
        return Poses(position, rotations.take(kind, 0)), Poses.identity(len(z))
    if roles - {"z"} not in ({"angle"}, {"phi"}) and roles not in ({"theta"}, {"theta", "phi"}):
        raise InputError(
            f"{source} places its samples by {', '.join(sorted(roles)) or 'nothing'}, and needs an angle, θ and φ, "
            "or x and y; name those as [table] columns in a setup file"
        )
    if section.distance is None:
        raise InputError(f"{source} does not say how far the probe is from the AUT; give [table] distance in a setup")
    theta, phi = np.radians(places.get("theta", zero + 90)), np.radians(places.get("phi", zero))
    outward, (down, round_z) = direction(theta, phi), tangents(theta, phi)
    position = section.distance * outward + places.get("z", zero)[:, None] * Z
    probe = Poses.of_probe(position, np.cos(pol)[:, None] * down + np.sin(pol)[:, None] * round_z, -outward)
    if "angle" in roles:
        turn = Rotation.from_rotvec(places["angle"][:, None] * Z * (-1 if section.clockwise else 1), degrees=True)
        return probe, Poses(0 * position, turn.as_matrix())
    if section.moving == "probe":
        return probe, Poses.identity(len(pol))
    turn = np.stack([outward, round_z, -down], axis=1)  # which brings the probe to +x
    return probe.seen_from(np.zeros(3), turn.swapaxes(1, 2)), Poses(0 * position, turn)


def _values(data: dict[str, Array], source: str) -> tuple[Array, Array]:
    """Complex, and as amplitudes."""
    clean = {role: np.where(np.abs(one) < 1e150, one, np.nan) for role, one in data.items() if role in VALUES}
    if {"re", "im"} <= clean.keys():
        return (values := clean["re"] + 1j * clean["im"]), np.abs(values)
    is_complex = "value" in clean and np.iscomplexobj(clean["value"])
    if "magnitude" in clean and ("phase" in clean or not is_complex):
        if "phase" not in clean and np.any(clean["magnitude"] < 0):
            raise InputError(
                f'{source} has linear levels below zero; if they are in dB, give [table] units = {{ magnitude = "dB" }}'
            )
        return clean["magnitude"] * np.exp(1j * np.radians(clean.get("phase", np.nan))), np.abs(clean["magnitude"])
    if is_complex:
        return clean["value"], np.abs(clean["value"])
    raise InputError(
        f"{source} needs a magnitude, perhaps with a phase, or real and imaginary parts; name them as [table] columns "
        'in a setup file, or give [table] parameter if they are not those of "S21"'
    )
