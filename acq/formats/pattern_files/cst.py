"""CST's .ffs, version 3.0."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from processing.patterns.pattern import Pattern

from .grid import TWICE_IMPEDANCE, Block, even_step, filled, from_blocks, pairs, theta_fastest, write_text
from .lines import Lines, formatted


def read(data: bytes, name: str) -> Pattern:
    """The field stays in the file's own frame, wherever the file places that."""
    lines = Lines(data, name)

    def labelled(count: int, what: str) -> list[float]:
        lines.text()
        return lines.numbers(count, what)

    lines.text()
    if not len(lines) or lines.line() not in ("3.0", "3,0", "3"):
        raise lines.error("only version 3.0 of CST's far-field source can be read; export that")
    frequencies = lines.count(labelled(1, "the number of frequencies")[0], "frequencies")
    for what in ("the position", "the z axis", "the x axis"):
        labelled(3, what)
    freq_hz = [[labelled(1, "a power or a frequency")[0] for _ in range(4)][-1] for _ in range(frequencies)]
    blocks = []
    for one_hz in freq_hz:
        phis, thetas = (lines.count(count, "angles") for count in labelled(2, "the counts of φ and θ"))
        lines.text()
        rows = lines.rows(phis * thetas, 6, "φ, θ, Eθ and Eφ")
        blocks.append(Block(one_hz, rows[:, 1], rows[:, 0], pairs(rows[:, 2:])))
    if lines.text() is not None and len(lines):
        raise lines.error("more rows follow than the header counts; export the file again")
    return from_blocks(name, blocks)


def write(pattern: Pattern, path: Path) -> None:
    """All three powers are the radiated one."""
    (phi, fields), theta = filled(pattern, closed=True), pattern.theta_deg
    cell = np.radians(even_step(theta, path)) * np.radians(even_step(phi, path)) * np.sin(np.radians(theta))[:, None]
    power = np.sum((pattern.magnitude * pattern.valid) ** 2 * cell, axis=(1, 2)) / TWICE_IMPEDANCE

    def parts() -> Iterator[str]:
        yield "// CST Farfield Source File\n\n// Version:\n3.0\n\n// Data Type\nFarfield\n\n"
        yield f"// #Frequencies\n{len(power)}\n\n// Position\n0 0 0\n\n// zAxis\n0 0 1\n\n// xAxis\n1 0 0\n\n"
        yield "// Radiated/Accepted/Stimulated Power , Frequency\n"
        for watts, freq_hz in zip(power, pattern.freq_hz, strict=True):
            yield f"{watts:.16e}\n" * 3 + f"{freq_hz:.16e}\n\n"
        for block in fields:
            yield f"\n// >> Total #phi samples, total #theta samples\n{len(phi)} {len(theta)}\n\n"
            yield "// >> Phi, Theta, Re(E_Theta), Im(E_Theta), Re(E_Phi), Im(E_Phi):\n"
            yield formatted(theta_fastest(theta, phi, block)[:, [1, 0, 2, 3, 4, 5]])

    write_text(path, parts())
