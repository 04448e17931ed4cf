"""Feko's .ffe."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from processing.patterns.pattern import Pattern

from .grid import Block, filled, from_blocks, pairs, theta_fastest, write_text
from .lines import Lines, formatted, frequency_in

COLUMNS = ("Theta", "Phi", "Re(Etheta)", "Im(Etheta)", "Re(Ephi)", "Im(Ephi)")


def read(data: bytes, name: str) -> Pattern:
    lines, blocks = Lines(data, name), []
    while (text := lines.text()) is not None and len(lines):
        header = "\n".join(line for line in text if not line.startswith("**")).lower()
        names = re.findall(r'"([^"\n]*)"', header)
        counts = [re.search(rf"no\. of {angle} samples:\s*(\d{{1,15}})", header) for angle in ("theta", "phi")]
        if not (counts[0] and counts[1]) or any(column.lower() not in names for column in COLUMNS):
            raise lines.error(f"a block needs its counts and the columns {', '.join(COLUMNS)}; export the far field")
        rows = lines.rows(int(counts[0][1]) * int(counts[1][1]), len(names), "a direction's values")
        rows = rows[:, [names.index(column.lower()) for column in COLUMNS]]
        freq_hz = frequency_in([line for line in header.split("\n") if line.startswith("#frequency")], "Hz")
        blocks.append(Block(freq_hz, rows[:, 0], rows[:, 1], pairs(rows[:, 2:])))
    return from_blocks(name, blocks)


def write(pattern: Pattern, path: Path) -> None:
    """Feko expects three columns in dB after the field: gain if it is known, and otherwise directivity."""
    (phi, fields), theta = filled(pattern, closed=True), pattern.theta_deg
    kind = "Gain" if pattern.is_gain else "Directivity"
    names = " ".join(f'"{name}"' for name in (*COLUMNS, *(f"{kind}({part})" for part in ("Theta", "Phi", "Total"))))

    def parts() -> Iterator[str]:
        yield "##File Type: Far field\n##File Format: 3\n##Source: echorange\n"
        for index, block in enumerate(fields):
            yield f"\n#Request Name: FarField\n#Frequency: {pattern.freq_hz[index]:.16E}\n"
            yield "#Coordinate System: Spherical\n"
            yield f"#No. of Theta Samples: {len(theta)}\n#No. of Phi Samples: {len(phi)}\n"
            yield f"#Result Type: {kind}\n#No. of Header Lines: 1\n# {names}\n"
            rows = theta_fastest(theta, phi, block)
            power = np.abs(pairs(rows[:, 2:])) ** 2 / (1 if pattern.is_gain else pattern._mean_power(index) or np.inf)
            levels = 10 * np.log10(np.maximum(np.column_stack([power, power.sum(axis=1)]), 1e-100))
            yield formatted(np.hstack([rows, levels]))

    write_text(path, parts())
