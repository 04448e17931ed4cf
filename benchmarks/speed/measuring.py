"""Timing, and the rows that the benchmarks give."""

import subprocess
import sys
import time
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Row:
    """`figure` is to be at least `least` or at most `most`. A row with neither only informs."""

    work: str
    detail: str
    figure: float
    unit: str
    least: float | None = None
    most: float | None = None

    @property
    def is_met(self):
        return (self.least is None or self.figure >= self.least) and (self.most is None or self.figure <= self.most)

    def __str__(self):
        target = f"at least {self.least:g}" if self.least else f"at most {self.most:g}" if self.most else "none"
        verdict = "" if self.is_met else ": **missed**"
        return f"| {self.work} | {self.detail} | {self.figure:.3g}{self.unit} | {target}{verdict} |"


def faster(work, ours_s, peer, peer_s, least=None):
    return Row(work, f"{duration(ours_s)}; {peer} {duration(peer_s)}", peer_s / ours_s, " times faster", least=least)


def within(work, ours_s, peer, peer_s, most=None):
    return Row(work, f"{duration(ours_s)}; {peer} {duration(peer_s)}", ours_s / peer_s, " times as long", most=most)


def duration(seconds):
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{seconds:,.0f} s" if seconds >= 100 else f"{seconds * scale:.3g} {unit}"


def timed(work):
    began = time.perf_counter()
    answer = work()
    return time.perf_counter() - began, answer


def side_by_side(*works, rounds=5, calls=1):
    """The median time and the answer of each work. They take turns, so that a busy moment slows them alike.

    Each turn begins with a pause, in which the threads that the last one left spinning go to sleep.
    """
    seconds, answers = np.zeros((rounds, len(works))), [None] * len(works)
    for turn in range(rounds):
        for i, work in enumerate(works):
            time.sleep(0.2)
            times = []
            for _ in range(calls):
                one_s, answers[i] = timed(work)
                times.append(one_s)
            seconds[turn, i] = np.median(times)
    return list(zip(np.median(seconds, axis=0).tolist(), answers, strict=True))


def difference_db(answer, reference):
    return float(20 * np.log10(np.abs(answer - reference).max() / np.abs(reference).max() + 1e-20))


def require(is_right, what):
    """A quick wrong answer is no result."""
    if not is_right:
        raise SystemExit(f"wrong answer: {what}")


def command(*arguments, most_bytes=None):
    """Seconds, peak memory in bytes and output of `echorange`. `most_bytes` stands in for a smaller machine."""
    limit = f"resource.setrlimit(resource.RLIMIT_DATA, ({most_bytes}, {most_bytes}))" if most_bytes else ""
    line = [sys.executable, "-c", _MEASURED.format(limit), *map(str, arguments)]
    seconds, done = timed(lambda: subprocess.run(line, capture_output=True, text=True))
    require(not done.returncode, done.stderr)
    return seconds, int(done.stderr.split()[-1]), done.stdout


_MEASURED = """
import atexit, resource, sys
{}
from acq.__main__ import main
peak_kb = lambda: int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
atexit.register(lambda: print(1024 * peak_kb(), file=sys.stderr))
main()
"""
