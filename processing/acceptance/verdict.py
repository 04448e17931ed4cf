"""All the limits and masks of a setup, over the frequencies of one state."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ..arrays import Array
from ..result import Summary
from ..samples import FREQUENCY_TOLERANCE
from ..wording import band_in_words
from .limits import check_limit
from .rules import FAIL, PASS, UNKNOWN, Check, Limit, Rule, worst


@dataclass(frozen=True)
class Judgement:
    """For each rule that applies, its check at each frequency, and one of no frequency for what was not measured."""

    checks: dict[Rule, list[Check]]
    warnings: list[str]

    def as_json(self) -> dict[str, Any]:
        """Each rule at its worst."""
        rows = [{"name": rule.name, "unit": rule.unit} | asdict(worst(own)) for rule, own in self.checks.items()]
        for row in rows:
            if row["uncertainty"] == math.inf:
                row |= {"uncertainty": None, "reason": "the error could move it by any amount"}
        return {"verdict": overall([row["verdict"] for row in rows]), "limits": rows} if rows else {}

    def as_row(self, freq_hz: float) -> dict[str, Any]:
        here = {
            rule: worst(some)
            for rule, own in self.checks.items()
            if (some := [check for check in own if check.freq_hz in (freq_hz, None)])
        }
        margins = {f"margin: {rule.name}": here[rule].margin if rule in here else None for rule in self.checks}
        return {"verdict": worst(here.values()).verdict if here else None} | margins if self.checks else {}


def overall(verdicts: Sequence[str]) -> str:
    return PASS if all(verdict == PASS for verdict in verdicts) else FAIL


def judge(rules: Sequence[Rule], result: Summary, sweep_hz: Array, states: Sequence[str]) -> Judgement:
    """`sweep_hz` and `states` are all that the input holds, of which the user may have chosen some."""
    checks, partly = dict[Rule, list[Check]](), []
    for rule in rules:
        own = [Check(UNKNOWN, reason=reason) for reason in _not_measured(rule, result.state, sweep_hz, states)]
        if rule.holds_in(result.state):
            entries = [entry for entry in result.frequencies if rule.holds_at(entry.freq_hz)]
            for entry in entries:
                check = check_limit(rule, entry) if isinstance(rule, Limit) else entry._mask_checks[rule.name]
                own.append(replace(check, freq_hz=entry.freq_hz))
            if len(entries) < sum(map(rule.holds_at, sweep_hz.tolist())):
                partly.append(rule.name)
        if own:
            checks[rule] = own
    warning = (
        f"--freq leaves out frequencies at which these limits hold, and they are not judged there: {'; '.join(partly)}"
    )
    return Judgement(checks, [warning] * bool(partly))


def _not_measured(rule: Rule, state: str | None, sweep_hz: Array, states: Sequence[str]) -> list[str]:
    known = [name.lower() for name in states]
    reasons = [f"the input has no state {name!r}" for name in rule.states if name.lower() not in known]
    if rule.band_hz and rule.holds_in(state) and not _reaches(rule, np.unique(sweep_hz)):
        reasons.append(f"the frequencies that were measured do not cover {band_in_words(*rule.band_hz)}")
    return reasons


def _reaches(rule: Rule, rising_hz: Array) -> bool:
    """Whether each end of its band was measured, or lies within a step of the nearest frequency inside it."""
    assert rule.band_hz is not None
    inside = rising_hz[[rule.holds_at(freq_hz) for freq_hz in rising_hz.tolist()]]
    if not len(inside):
        return False
    (low, high), slack = rule.band_hz, FREQUENCY_TOLERANCE * rule.band_hz[1]
    step = float(np.median(np.diff(inside if len(inside) > 1 else rising_hz))) if len(rising_hz) > 1 else 0.0
    is_spanned = rising_hz[0] <= low + slack and rising_hz[-1] >= high - slack
    return bool(is_spanned and max(inside[0] - low, high - inside[-1]) <= step + slack)
