"""Alerts from a scan whose antenna may go through several states at each stop."""

from collections import defaultdict
from dataclasses import replace

from ..samples import Samples
from ..setup import Setup
from .alert import Alert
from .sentinel import Sentinel


class Sentinels:
    """Every state is watched for a lost signal. The room is the same for all, so the first alone is modelled."""

    def __init__(self, setup: Setup | None, freq_hz: float, planned: int, states: list[str | None]) -> None:
        self._sentinels = {
            state: Sentinel(None if index else setup, freq_hz, planned // len(states))
            for index, state in enumerate(states)
        }
        self._told_until: dict[str, int] = {}

    def update(self, parts: list[Samples]) -> list[Alert]:
        """Each part holds one frequency of one state."""
        by_state = defaultdict(list)
        for part in parts:
            by_state[part.state].append(part)
        return self._for_all(
            [one for state, own in by_state.items() for one in self._sentinels[state].update(Samples.concatenate(own))]
        )

    def finish(self) -> list[Alert]:
        return self._for_all([alert for sentinel in self._sentinels.values() for alert in sentinel.finish()])

    def _for_all(self, alerts: list[Alert]) -> list[Alert]:
        others = len(self._sentinels) - 1
        return [self._widened(alert, others) if alert.suspect and others else alert for alert in alerts]

    def _widened(self, alert: Alert, others: int) -> Alert:
        """A changed room also spoils the stop's other states. What several states notice is told once."""
        assert alert.suspect is not None
        first, last = alert.suspect
        is_news = first > self._told_until.get(alert.kind, -1)
        self._told_until[alert.kind] = max(last, self._told_until.get(alert.kind, -1))
        return replace(alert, text=alert.text * is_news, suspect=(first, last + others * (alert.kind == "room")))
