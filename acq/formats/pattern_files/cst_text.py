"""CST's text export of a far-field plot: two angles, the total, and the level and phase of two components."""

import re
from dataclasses import replace

import numpy as np

from processing.patterns.pattern import Pattern, of_levels

from ..table import Array
from .grid import Block, from_blocks, joined
from .lines import MOST_LINES, Lines
from .noted import noted
from .ticra_cut import COMPONENTS, from_components

POWERS = ("dir", "gain", "grlz", "p")  # on a linear scale these are squared, and fields are not
FIELDS = ("e", "v")
# The two components, in the order of a .cut file. CST's co-polar one lies along y.
BASES = {
    ("theta", "phi"): "theta-phi",
    ("horiz", "verti"): "ludwig3",
    ("cross", "copol"): "ludwig3",
    ("right", "left"): "circular",
}
AGREE = 0.03  # of the peak; four digits of dB and of degrees are good to a tenth of that
_COLUMN = re.compile(r"([a-z.]++) *+(?:\(([^()]*+)\))? *+\[([^\[\]]*+)\]")
Names = list[tuple[str, str, str]]  # such as abs, theta and dbi


def read(data: bytes, name: str) -> Pattern:
    """Curves follow each other, each under its header. The next frequency begins where a curve comes again."""
    lines, groups, names = Lines(data, name, MOST_LINES), list[dict[bytes, Block]](), Names()
    while (text := lines.text()) is not None and len(lines):
        header = next((line[:2000].lower() for line in reversed(text) if "abs(" in line.lower()), "")
        found = [(kind.strip("."), of.strip(" ."), unit.strip(" .")) for kind, of, unit in _COLUMN.findall(header)]
        if not found or (names and found != names):
            raise lines.error("the rows are broken by text, or by other columns; export each plot to its own file")
        names = found
        curve = _curve(lines, names)
        key = curve.theta_deg.tobytes() + curve.phi_deg.tobytes()
        if not groups or key in groups[-1]:
            groups.append({})
        groups[-1][key] = curve
    if not groups:
        raise lines.error("no rows follow the header; export the plot again")
    pattern = _pattern(name, [joined(list(group.values())) for group in groups], _components(lines, names))
    _, quantity, unit = names[2]
    # A plot that is scaled to the peak of the total or of a component says dB, as gain does in older versions.
    sizes = np.abs(np.concatenate([curve.fields for group in groups for curve in group.values()]))
    peaks = np.array([*sizes.max(axis=0), pattern.magnitude.max()])
    is_scaled = unit != "dbi" and (np.abs(peaks[:2] - 1).min() < 1e-9 or abs(peaks[2] - 1) < 0.002)
    return replace(pattern, is_gain=quantity in ("gain", "grlz") and not is_scaled)


def _components(lines: Lines, names: Names) -> tuple[str, ...]:
    kinds = [(kind, of) for kind, of, _ in names]
    if sorted(names[:2]) != [("phi", "", "deg"), ("theta", "", "deg")]:
        raise lines.error("the angles are not θ and φ in degrees; set the plot's axes to spherical or Ludwig 3")
    if len(names) < 3 or names[2][1] not in (*POWERS, *FIELDS):
        raise lines.error("the plot must be of gain, directivity, E-field or power; export one of those")
    for pair in BASES:
        if all((kind, of) in kinds for kind in ("abs", "phase") for of in pair):
            return pair
    raise lines.error("the components must be Theta and Phi, Ludwig 3, or Left and Right, with phases; export those")


def _curve(lines: Lines, names: Names) -> Block:
    """With the file's own two components."""
    pair = _components(lines, names)
    rows = lines.table(len(names), "a direction's values")
    columns = {(kind, of): (rows[:, i], unit) for i, (kind, of, unit) in enumerate(names)}

    def amplitude(of: str) -> Array:
        values, unit = columns["abs", of]
        if unit.startswith("db"):
            return 10 ** (np.minimum(values, 1000) / 20)
        if values.min() < 0 or values.max() > 1e100:
            raise lines.error(f"Abs({of}) is not in dB, yet is negative or beyond reason; export the plot again")
        return np.sqrt(values) if names[2][1] in POWERS else values

    fields = np.column_stack([amplitude(of) * np.exp(1j * np.radians(columns["phase", of][0])) for of in pair])
    total = amplitude(names[2][1])
    if total.any() and np.abs(np.linalg.norm(fields, axis=1) - total).max() > AGREE * total.max():
        raise lines.error("the two components do not add up to the total; export the plot again, with its header")
    return Block(np.nan, columns["theta", ""][0], columns["phi", ""][0], fields)


def _pattern(name: str, blocks: list[Block], pair: tuple[str, ...]) -> Pattern:
    """The file does not say to which axes the hands are referred, but a pole shows it: the field there is one."""
    code = COMPONENTS[BASES[pair[0], pair[1]]]
    if code == COMPONENTS["theta-phi"]:
        return from_blocks(name, blocks)
    turning = [replace(one, fields=from_components(one.fields, one.phi_deg, code)) for one in blocks]
    choices = [turning]
    if is_circular := code == COMPONENTS["circular"]:
        choices.append([replace(one, fields=from_components(one.fields, 0 * one.phi_deg, code)) for one in blocks])
    fitting = [choice for choice in choices if all(map(_is_one_at_the_pole, choice))]
    is_alike = not is_circular or all(np.all(one.phi_deg % 360 == 0) for one in blocks)
    if len(fitting) == 1 or (fitting and is_alike):
        return from_blocks(name, fitting[0])
    totals = [replace(one, fields=_as_level(one)) for one in blocks]
    grid = from_blocks(name, totals)
    return noted(
        of_levels(grid.freq_hz, grid.theta_deg, grid.phi_deg, np.abs(grid.e_theta)),
        f"{name} does not show to which axes {pair[0]} and {pair[1]} are referred, so only the total level was read; "
        "export Theta and Phi to keep the phase",
    )


def _is_one_at_the_pole(block: Block) -> bool:
    at_pole = block.theta_deg == 0
    phi, (e_theta, e_phi) = np.radians(block.phi_deg[at_pole]), block.fields[at_pole].T
    field = np.array([e_theta * np.cos(phi) - e_phi * np.sin(phi), e_theta * np.sin(phi) + e_phi * np.cos(phi)])
    return not at_pole.any() or bool(np.abs(field - field[:, :1]).max() <= AGREE * np.abs(block.fields).max())


def _as_level(block: Block) -> Array:
    """In Eθ, with the sign that folding a negative θ undoes."""
    is_behind = (block.theta_deg % 360 > 180) | (block.theta_deg == -180)
    return np.linalg.norm(block.fields, axis=1)[:, None] * np.where(is_behind[:, None], [-1, 0j], [1, 0j])
