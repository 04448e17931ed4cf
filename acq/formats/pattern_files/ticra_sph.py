"""TICRA's .sph, which Feko also writes: spherical wave coefficients Q1 and Q2, for exp(−iωt).

The conjugate of the far field has the coefficient −√(2π)·(−j)ⁿ·(Q1 + s·Q2) for our mode (m, s, n).
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from processing.patterns.far_field import FarField
from processing.patterns.pattern import Pattern, angle_grid, check_size, stack
from processing.patterns.to_modes import resolved_order, to_modes
from processing.waves.modes import Modes

from ..table import Array
from .grid import RELATIVE, TWICE_IMPEDANCE, pairs, write_text
from .lines import Lines, formatted, frequency_in

FEKO_VOLTS = np.sqrt(TWICE_IMPEDANCE)
HIGHEST_ORDER = 1000
NEGLIGIBLE = 1e-26  # share of the power


def read(data: bytes, name: str, step_deg: float | None = None) -> Pattern:
    """Evaluated every `step_deg`: by default 1°, or finer if the modes need it."""
    lines, blocks = Lines(data, name), list[tuple[list[str], Modes, Array]]()
    while ((text := lines.text()) is not None and len(lines)) or not blocks:
        sizes = lines.numbers(5 if len(lines.peek() or ()) == 5 else 4, "NTHE NPHI NMAX MMAX")
        order, max_m = lines.count(sizes[2], "degrees"), lines.count(sizes[3] + 1, "orders") - 1
        if not max_m <= order <= HIGHEST_ORDER:
            raise lines.error(f"MMAX may be NMAX at most, and NMAX {HIGHEST_ORDER}; export fewer modes")
        while len(lines) and len(lines.peek() or ()) != 2:
            text.append(lines.line())
        rows = []
        for m in range(max_m + 1):
            if lines.numbers(2, f"m = {m} and its power")[0] != m:
                raise lines.error(f"m = {m} should come next; export the file again")
            rows.append(pairs(lines.rows((order + 1 - max(m, 1)) * (2 if m else 1), 4, "Q1 and Q2")))
        if max(np.abs(part.view(float)).max() for part in rows) > 1e150:
            raise lines.error("a coefficient is beyond reason; export the file again")
        modes = Modes.up_to(order, max_m)
        q = np.concatenate(rows)[_row_of(modes)] * (FEKO_VOLTS if len(sizes) == 5 else 1)
        blocks.append(([*text, RELATIVE * (len(sizes) == 5)], modes, _factor(modes) * (q[:, 0] + modes.spin * q[:, 1])))
    order = max(modes.order for _, modes, _ in blocks)
    theta, phi = angle_grid(step_deg or 1 / (1 + order // 180))
    check_size(len(blocks), theta, phi)
    pattern = stack([_far_field(frequency_in(text), modes, q).sample(theta, phi) for text, modes, q in blocks])
    return replace(pattern, is_gain=RELATIVE not in "".join(blocks[0][0]).lower())


def write(pattern: Pattern, path: Path) -> None:
    order = resolved_order(pattern)
    conjugate = replace(pattern, e_theta=pattern.e_theta.conj(), e_phi=pattern.e_phi.conj())
    write_text(path, (part for index in range(len(pattern.freq_hz)) for part in _block(conjugate, index, order)))


def _block(conjugate: Pattern, index: int, order: int) -> Iterator[str]:
    modes = Modes.up_to(order)
    solution = to_modes(conjugate, index, modes)
    matters = np.abs(solution) ** 2 >= NEGLIGIBLE * np.sum(np.abs(solution) ** 2)
    order, max_m = int(modes.n[matters].max()), int(np.abs(modes.m[matters]).max())
    solution, modes = solution[(modes.n <= order) & (np.abs(modes.m) <= max_m)], Modes.up_to(order, max_m)
    q, half = np.zeros((len(modes) // 2, 2), complex), solution / _factor(modes) / 2
    np.add.at(q, _row_of(modes), np.column_stack([half, modes.spin * half]))
    level = "" if conjugate.is_gain else f", {RELATIVE}"
    yield f"echorange{level}, Freq [GHz]: {conjugate.freq_hz[index] / 1e9:.17g}\nSWE\n"
    yield f"{2 * order + 2:6d}{2 * max_m + 2:6d}{order:6d}{max_m:6d}\n"
    yield "Rotation angles (Theta, Phi, Chi)=(0.00000,   0.00000,   0.00000)\n"
    yield "  0.0000      180.00      0.0000      359.99      0.00000\n" * 2 + "SWEP_DUMMY_FILE_NAME\n" * 2
    for m in range(max_m + 1):
        rows = q[np.unique(_row_of(modes)[np.abs(modes.m) == m])]
        yield f"{m:6d} {np.sum(np.abs(rows) ** 2) / 2:.16E}\n{formatted(rows.view(float))}"


def _row_of(modes: Modes) -> Array:
    """Files run through |m|, then n, then −m and +m."""
    return np.unique((np.abs(modes.m) * (modes.order + 1) + modes.n) * 2 + (modes.m > 0), return_inverse=True)[1]


def _factor(modes: Modes) -> Array:
    return -np.sqrt(2 * np.pi) * np.array([1, -1j, -1, 1j])[modes.n % 4]


def _far_field(freq_hz: float, modes: Modes, coefficients: Array) -> FarField:
    return FarField(
        freq_hz=freq_hz,
        vectors=lambda directions: modes.far_field(coefficients, directions).conj(),
        supported=lambda directions: np.ones(len(directions), bool),
        order=modes.order,
    )
