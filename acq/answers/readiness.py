"""Whether a range is ready for a scan."""

from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Any

from ..engine import check as checks
from ..engine.assemble import assemble, choose_mode
from ..engine.run import check_setup
from ..engine.trace import record
from ..planning.plan import plan
from ..scanfile.scan import Scan


def check(
    scan: Scan,
    *,
    sim: bool = False,
    emulate: bool = False,
    conformance: bool = False,
    trace: str | PathLike[str] | None = None,
) -> dict[str, Any]:
    """Connect to every instrument, move nothing, and give what `echorange check --json` prints.

    Args:
        scan: from `load_scan`.
        sim: use simulated instruments.
        emulate: use the real drivers against emulators.
        conformance: test each driver instead. This homes and moves the axes.
        trace: a file in which to record all that passes over the links.

    Returns:
        `instruments`, `notes` and `problems`. The range is ready if there are no problems; they raise no error.

    >>> er.check(scan, sim=True)["problems"]
    []
    """
    mode = choose_mode(sim, emulate, None)
    return summary_of(examine(scan, mode, conformance, None if trace is None else Path(trace))[0])


def examine(scan: Scan, mode: str, conformance: bool, trace: Path | None) -> tuple[checks.Findings, list[str]]:
    """With the names of all the instruments, of which some may not have answered."""
    planned = plan(scan, _real=mode == "real")
    check_setup(planned)
    with closing(record(assemble(planned, mode), planned, "conformance" if conformance else "check", trace)) as bench:
        return (checks.conform if conformance else checks.check)(planned, bench), list(bench.instruments)


def summary_of(findings: checks.Findings) -> dict[str, Any]:
    return {"instruments": findings.identities, "notes": findings.notes, "problems": findings.problems}
