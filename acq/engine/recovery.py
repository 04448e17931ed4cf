"""Trying again after a fault of communication, a bounded number of times."""

import time
from collections.abc import Callable
from typing import TypeVar

from drivers.errors import CommunicationError, InstrumentError

Answer = TypeVar("Answer")
FIRST_WAIT_S = 0.05
LONGEST_WAIT_S = 10.0


class Retrier:
    def __init__(self, retries: int, report: Callable[[str], None] | None = None) -> None:
        self.retries, self.report = retries, report

    def attempt(self, action: Callable[[], Answer], recover: Callable[[], object]) -> Answer:
        """`action` must be safe to repeat. Waits double, in real time, to let a port come back."""
        failures = 0
        while True:
            try:
                if failures:
                    recover()
                return action()
            except CommunicationError as error:
                if failures >= self.retries:
                    raise InstrumentError(f"{error}" + f" (tried {failures + 1} times)" * bool(failures)) from error
                if self.report:
                    self.report(str(error))
                time.sleep(min(FIRST_WAIT_S * 2**failures, LONGEST_WAIT_S))
                failures += 1
