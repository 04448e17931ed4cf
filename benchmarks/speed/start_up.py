"""How soon the command answers."""

import subprocess
import sys
from pathlib import Path

from tests.helpers import SCANS

from .measuring import Row, duration, side_by_side

PROGRAM = Path(sys.executable).with_name("echorange")
LINES = {
    "`echorange --help`": [PROGRAM, "--help"],
    "`echorange plan scans/spherical.toml`": [PROGRAM, "plan", SCANS / "spherical.toml"],
}
IMPORTS = [sys.executable, "-c", "import numpy, pydantic.main, typer"]


def rows():
    works = [
        lambda line=line: subprocess.run(line, check=True, capture_output=True) for line in (*LINES.values(), IMPORTS)
    ]
    *ours, (imports_s, _) = side_by_side(*works, rounds=15)
    for name, (seconds, _) in zip(LINES, ours, strict=True):
        yield Row(
            name,
            f"{duration(seconds)}; importing NumPy, pydantic and typer {duration(imports_s)}",
            seconds,
            " s",
            most=0.5,
        )
