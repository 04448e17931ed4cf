"""Announcing each located echo once."""

from dataclasses import asdict

from processing.alerts.alert import Alert
from processing.fitting.treatment import Echo

from ..wording import describe_echo

FAINTEST_DB = -50


class EchoAlerts:
    """Early in a scan a fit may invent an echo, so one counts when two results in a row show it, or the last."""

    def __init__(self) -> None:
        self._before: tuple[Echo, ...] = ()
        self._told: list[Echo] = []

    def update(self, echoes: tuple[Echo, ...] | None, final: bool = False) -> list[Alert]:
        sure = [echo for echo in echoes or () if echo.level_db > FAINTEST_DB and (final or _among(echo, self._before))]
        new = [echo for echo in sure if not _among(echo, tuple(self._told))]
        self._before, self._told = echoes or (), self._told + new
        return [Alert("echo", describe_echo(asdict(echo))) for echo in new]


def _among(echo: Echo, others: tuple[Echo, ...]) -> bool:
    return any(echo.is_like(other) for other in others)
