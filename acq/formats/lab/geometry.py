"""From named columns to samples: a turntable's cut or cylinder, a sphere, or a plane."""

import numpy as np
from scipy.spatial.transform import Rotation

from processing.directions import Z, direction, tangents
from processing.poses import Poses
from processing.samples import Samples
from processing.sampling import SPEED_OF_LIGHT

from ...errors import InputError
from ...scanfile.table_section import TableSection
from ..sample_table import gather
from ..table import Array
from .columns import VALUES, Column, in_base_units

FAR_M = 1e6


def to_samples(columns: dict[str, Column], section: TableSection, source: str) -> tuple[Samples, list[str]]:
    """One entry of each column for each value. Also gives what had to be assumed."""
    data = {role: in_base_units(role, column, section, source) for role, column in columns.items()}
    values, notes = _values(data, source), list[str]()
    places = {role: one for role, one in data.items() if role not in VALUES}
    placed = np.all([np.abs(one) < 1e16 for one in places.values()], axis=0) & np.ones(len(values), bool)
    if not placed.any():
        raise InputError(f"{source} has no row with a whole position and frequency; check its columns")
    if not placed.all():
        notes.append(f"{np.sum(~placed)} values have no position or frequency and were left out")
    places, values = {role: one[placed] for role, one in places.items()}, values[placed]
    if "frequency" not in places and section.frequency is None:
        raise InputError(f"{source} names no frequency; give it as [table] frequency in a setup file")
    freq_hz = places.get("frequency", np.full(len(values), section.frequency or 0.0))
    if freq_hz.min() < 1e3:
        raise InputError(f"{source} has a frequency of {freq_hz.min():g} Hz; check that column's unit")
    if "pol" not in places and section.polarisation is None:
        notes.append(
            "the probe is taken to be polarised along θ, or on a plane along x; else give [table] polarisation"
        )
    pol = np.radians(places["pol"] if "pol" in places else np.full(len(values), _pol_deg(places, section, source)))
    values = values.conj() if section.conjugate else values
    angular = [role for role in ("angle", "theta", "phi") if role in places]
    if len(angular) == 1 and "z" not in places and section.distance is None:
        notes.append("no [table] distance is given, so the cut is taken to be in the far field")
        section = section.model_copy(update={"distance": FAR_M})
        values = values * np.exp(-2j * np.pi * freq_hz * FAR_M / SPEED_OF_LIGHT) / FAR_M
    return gather(source, freq_hz, values, *poses_of(places, pol, section, source)), notes


def poses_of(places: dict[str, Array], pol: Array, section: TableSection, source: str) -> tuple[Poses, Poses]:
    """Of the probe and the AUT."""
    roles, zero = places.keys() - {"frequency", "pol"}, np.zeros(len(pol))
    if roles - {"z"} == {"x", "y"}:
        z = places.get("z", zero) + (section.distance or 0)
        if z.min() <= 0:
            raise InputError(f"{source} does not say how far its plane is from the AUT; give [table] distance")
        position = np.column_stack([places["x"] - section.origin[0], places["y"] - section.origin[1], z])
        return Poses.of_probe(position, np.column_stack([np.cos(pol), np.sin(pol), zero]), -Z), Poses.identity(len(z))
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


def _pol_deg(places: dict[str, Array], section: TableSection, source: str) -> float:
    """Horizontal and vertical have a meaning only round a turntable, whose axis is known to be upright."""
    if not isinstance(section.polarisation, str):
        return section.polarisation or 0.0
    if "x" in places or "y" in places:
        scan, words = "a plane", {"x": 0.0, "y": 90.0}
    elif "theta" in places:
        scan, words = "a scan in θ", {"theta": 0.0, "phi": 90.0}
    else:
        scan, words = "a turntable's scan", {"theta": 0.0, "phi": 90.0, "vertical": 0.0, "horizontal": 90.0}
    if section.polarisation not in words:
        raise InputError(
            f'{source} is {scan}, on which [table] polarisation = "{section.polarisation}" names no one direction; '
            f"give {', '.join(words)} or an angle"
        )
    return words[section.polarisation]


def _values(data: dict[str, Array], source: str) -> Array:
    clean = {role: np.where(np.abs(one) < 1e150, one, np.nan) for role, one in data.items() if role in VALUES}
    if {"re", "im"} <= clean.keys():
        return clean["re"] + 1j * clean["im"]
    if {"magnitude", "phase"} <= clean.keys():
        return clean["magnitude"] * np.exp(1j * np.radians(clean["phase"]))
    if "value" in clean and np.iscomplexobj(clean["value"]):
        return clean["value"]
    raise InputError(
        f"{source} needs real and imaginary parts, or magnitude and phase; name them as [table] columns in a setup "
        'file, or give [table] parameter if they are not those of "S21"'
    )
