"""HFSS's .ffd: a regular grid, with φ fastest."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from processing.patterns.pattern import Pattern

from .grid import Block, even_step, filled, from_blocks, pairs, write_text
from .lines import Lines, formatted, frequency_in, numbers_in


def read(data: bytes, name: str) -> Pattern:
    lines, blocks, stated = Lines(data, name), list[Block](), None
    lines.text()
    ranges = [lines.numbers(3, f"the start, stop and count of {angle}") for angle in "θφ"]
    counts = [lines.count(count, "angles") for *_, count in ranges]
    lines.count(counts[0] * counts[1], "directions")
    axes = (np.linspace(a, b, count) for (a, b, _), count in zip(np.clip(ranges, -1e3, 1e3), counts, strict=True))
    theta, phi = (axis.ravel() for axis in np.meshgrid(*axes, indexing="ij"))
    while (text := lines.text()) is not None and len(lines):
        for line in text:
            stated = numbers_in(line[11:]) if line.lower().startswith("frequencies") else stated
        fields = pairs(lines.rows(len(theta), 4, "Eθ and Eφ"))
        blocks.append(Block(frequency_in(text[-1:], "Hz"), theta, phi, fields))
    if (stated or [1]) != [len(blocks)]:
        raise lines.error(f"there are {len(blocks)} blocks, which is not what the header says; export it again")
    return from_blocks(name, blocks)


def write(pattern: Pattern, path: Path) -> None:
    phi, fields = filled(pattern, closed=True)

    def parts() -> Iterator[str]:
        for angles in (pattern.theta_deg, phi):
            even_step(angles, path)
            yield f"{angles[0]:.17g} {angles[-1]:.17g} {len(angles)}\n"
        yield f"Frequencies {len(pattern.freq_hz)}\n"
        for freq_hz, block in zip(pattern.freq_hz, fields, strict=True):
            yield f"Frequency {freq_hz:.16e}\n{formatted(block.reshape(-1, 2).view(float))}"

    write_text(path, parts())
