"""Ending a scan as soon as it is accurate enough."""

import math
from functools import cache, lru_cache
from itertools import product
from pathlib import Path

from processing.errors import DataError

from ..planning.plan import Plan
from ..planning.stages import stage_ends
from ..states import chosen_states
from ..store.run import load_run
from .recorder import Recorder

STILL_GROWING = 1.02


class Target:
    """The rig waits for the verdict at the end of each stage, which is quicker than a stage not needed."""

    def __init__(self, plan: Plan, recorder: Recorder, path: Path) -> None:
        self._plan, self._recorder, self._path = plan, recorder, path
        ends = stage_ends(len(plan) // plan.per_stop)[:-1] if plan.scan.grid.target_error is not None else []
        self._checks = {end * plan.per_stop for end in ends}
        self._valid_before: dict[tuple[str | None, float], float] = {}

    def is_met(self, points: int) -> bool:
        """`points` have been taken. The top, the bottom and the middle of the band must pass, in every state."""
        if points not in self._checks or points != self._recorder.taken:
            return False
        from processing.solver import process

        run, target, worst = load_run(self._path), self._plan.scan.grid.target_error, -400.0
        hides = False
        assert target is not None
        samples, setup = lru_cache(1)(run.samples), cache(run.setup)
        frequencies = dict.fromkeys(run.freq_hz[[-1, 0, len(run.freq_hz) // 2]].tolist())
        for state, freq_hz in product(chosen_states(run.states, None, run.path), frequencies):
            try:
                result = process(samples(state=state), setup(), method=self._plan.scan.method, freq_hz=freq_hz)
            except (DataError, MemoryError):
                return False
            (entry,) = result.frequencies
            valid, before = entry.metrics.valid_fraction, self._valid_before.get((state, freq_hz), 0.0)
            self._valid_before[state, freq_hz] = valid
            # The estimate speaks only of the valid directions, so those must be all that the scan will give.
            whole = valid > 0.999 or 0 < valid <= STILL_GROWING * before
            # An echo that this scan would hide stays hidden however long it goes on, so the other terms decide.
            terms = [10 ** (level / 10) for level in (entry.error_budget or {}).values() if level is not None]
            if not terms or (error_db := 10 * math.log10(sum(terms))) > target or not whole:
                return False
            worst, hides = max(worst, error_db), hides or entry.error_estimate_db is None
        verdict = f"the error is about {worst:.0f} dB after {points} of {len(self._plan)} samples"
        self._recorder.event("target", verdict + ", apart from echoes that this scan would hide" * hides)
        return True
