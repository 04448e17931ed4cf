"""Each echo method on its scan file, as the table in docs/echoes.md.

python -m benchmarks.echo_methods            # prints the table
python -m benchmarks.echo_methods --write    # and puts it into the docs
"""

import re
import sys

import acq
from processing import process
from tests.helpers import ROOT, SCANS, simulate, true_error

MIDDLE_HZ = 3e9


def measure(path, methods=("none", None, "auto")):
    """Error levels; None stands for the scan's own method. Untreated means a plain scan, at one distance."""
    scan = acq.load_scan(path)
    samples, setup = simulate(scan)
    plain = samples
    if len(scan.grid.distance) > 1:
        distance = (samples.probe.position**2).sum(axis=1) ** 0.5
        plain = samples[distance < distance.min() + 1e-6]
    return [
        true_error(
            scan,
            process(plain if m == "none" else samples, setup, method=m or scan.file.echoes.method, freq_hz=MIDDLE_HZ),
        )
        for m in methods
    ]


def table():
    rows = ["| scan file | untreated | its method | `auto` |", "|---|---|---|---|"]
    for path in sorted((SCANS / "echoes").glob("*.toml")):
        levels = " | ".join(f"{level:.0f} dB".replace("-", "−") for level in measure(path))
        rows.append(f"| [{path.stem}](../scans/echoes/{path.name}) | {levels} |")
        print(rows[-1], flush=True)
    return "\n".join(rows)


if __name__ == "__main__":
    text, page = table(), ROOT / "docs/echoes.md"
    if "--write" in sys.argv:
        page.write_text(
            re.sub(r"\| scan file \|.*?\n\n", text + "\n\n", page.read_text("utf-8"), count=1, flags=re.S), "utf-8"
        )
