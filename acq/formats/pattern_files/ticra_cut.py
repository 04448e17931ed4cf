"""TICRA's .cut: polar or conical cuts, in θ/φ, circular or Ludwig-3 components."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from processing.patterns.pattern import Pattern

from ..table import Array
from .grid import RELATIVE, Block, even_step, filled, from_blocks, joined, pairs, write_text
from .lines import Lines, formatted, frequency_in

COMPONENTS = {"theta-phi": 1, "circular": 2, "ludwig3": 3}
POLAR, CONICAL = 1, 2


def read(data: bytes, name: str) -> Pattern:
    """The cuts of the next frequency begin where a cut comes again."""
    lines, groups, is_gain = Lines(data, name), list[dict[tuple[float, ...], Block]](), True
    while (text := lines.text()) is not None and len(lines):
        start, step, count, constant, components, kind, width = lines.numbers(7, "a cut's header")
        if components not in COMPONENTS.values() or kind not in (POLAR, CONICAL) or width != 2:
            raise lines.error("only far fields with ICOMP 1, 2 or 3, ICUT 1 or 2 and NCOMP 2 can be read; export those")
        fields = pairs(lines.rows(count, 4, "two complex components"))
        angles = [start + np.clip(step, -1e3, 1e3) * np.arange(len(fields)), np.full(len(fields), constant)]
        theta, phi = angles if kind == POLAR else angles[::-1]
        fields = from_components(fields, phi, int(components))
        cut, key = Block(frequency_in(text), theta, phi, fields), (kind, constant, start)
        if not groups or key in groups[-1] or abs(cut.freq_hz - next(iter(groups[-1].values())).freq_hz) > 0:
            groups.append({})
        groups[-1][key], is_gain = cut, is_gain and RELATIVE not in "".join(text).lower()
    return from_blocks(name, [joined(list(group.values())) for group in groups], is_gain)


def write(pattern: Pattern, path: Path, components: str = "theta-phi") -> None:
    code, (phi, fields), theta = COMPONENTS[components], filled(pattern), pattern.theta_deg
    fields = np.einsum("pij,ftpj->ftpi", _to_components(phi, code), fields)
    kind, along, across = (CONICAL, phi, theta) if len(theta) == 1 else (POLAR, theta, phi)
    step = even_step(along, path)

    def parts() -> Iterator[str]:
        for freq_hz, cuts in zip(pattern.freq_hz, fields if kind == CONICAL else fields.swapaxes(1, 2), strict=True):
            for constant, cut in zip(across, cuts, strict=True):
                yield f"Field data in cuts, Frequency = {freq_hz:.17g} Hz{'' if pattern.is_gain else ', ' + RELATIVE}\n"
                yield f"{along[0]:.16E} {step:.16E} {len(along)} {constant:.16E} {code} {kind} 2\n"
                yield formatted(np.ascontiguousarray(cut).view(float))

    write_text(path, parts())


def _to_components(phi_deg: Array, code: int) -> Array:
    """For each φ, the unitary matrix that takes Eθ and Eφ to the file's components."""
    angle = np.radians(phi_deg) * (code != COMPONENTS["theta-phi"])
    ludwig = np.moveaxis(np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]]), -1, 0)
    return np.array([[1, 1j], [1, -1j]]) / np.sqrt(2) @ ludwig if code == COMPONENTS["circular"] else ludwig


def from_components(fields: Array, phi_deg: Array, code: int) -> Array:
    """Rows of two components as Eθ and Eφ."""
    return np.einsum("nij,ni->nj", _to_components(phi_deg, code).conj(), fields)
