"""`process` on a band: on one core, on all, and against a single frequency."""

import tempfile
from pathlib import Path

from processing.cores import thread_count

from .fields import FREQ_HZ, antenna, radius_for
from .measuring import command, faster, require, side_by_side, within
from .runs import pattern_error_db, write_run

ORDER, FREQUENCIES = 100, 51


def rows():
    radius, cores = radius_for(ORDER), thread_count()
    aut = antenna(radius)
    with tempfile.TemporaryDirectory() as scratch:
        run, alone, together = (Path(scratch, name) for name in ("run.h5", "alone.h5", "together.h5"))
        write_run(run, aut, radius, {"distance": 3 * radius, "step": 180 / (ORDER + 2)}, FREQUENCIES)
        (single_s, _), (alone_s, one), (together_s, other) = side_by_side(
            lambda: command("process", run, "--jobs", 1, "--freq", FREQ_HZ, "--json", "-o", alone),
            lambda: command("process", run, "--jobs", 1, "--json", "-o", alone),
            lambda: command("process", run, "--jobs", cores, "--json", "-o", together),
            rounds=3,
        )
        require(one[2] == other[2] and pattern_error_db(together, aut) < -150, "`process` on several cores")
    work = f"`echorange process`, N = {ORDER}, each of {FREQUENCIES} frequencies on one core"
    yield within(work, alone_s / FREQUENCIES, "one alone", single_s, most=1)
    yield faster(f"the same on {cores} cores", together_s / FREQUENCIES, "on one", alone_s / FREQUENCIES)
