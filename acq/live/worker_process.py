"""Starting the process that follows a scan, and hearing from it."""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import Any

from processing.alerts.alert import Alert

from ..errors import RunError


@dataclass(frozen=True, kw_only=True)
class Orders:
    endpoint: str
    key_file: str | None
    run: str
    freq_hz: float
    method: str
    pattern: str
    report: str | None
    host: str
    page_port: int | None  # None for no page, and 0 for any port


def unsolved(state: str | None, error: Exception) -> dict[str, Any]:
    """What stands for a state's summary."""
    named = {} if state is None else {"state": state}
    return named | {"method": None, "warnings": [f"no pattern: {error}"], "frequencies": [], "pattern": None}


class WorkerProcess:
    def __init__(self, orders: Orders, on_alert: Callable[[Alert], None]) -> None:
        self.heard: dict[str, Any] = {}
        self._on_alert, self._last_words, self._news = on_alert, "it was stopped", threading.Condition()
        self._process = subprocess.Popen(
            # -P keeps a user's own sim.py or processing.py in the current folder from shadowing ours.
            [sys.executable, "-P", "-m", "acq.live.worker", json.dumps(asdict(orders))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            env={"OPENBLAS_NUM_THREADS": str(max(1, (os.cpu_count() or 2) - 1)), **os.environ},
            start_new_session=True,  # Ctrl-C is for the engine
        )
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def wait_for(self, key: str) -> Any:
        """Its "page" address, or the "final" summaries, one for each state."""
        with self._news:
            self._news.wait_for(lambda: key in self.heard or "error" in self.heard)
        if key not in self.heard:
            raise RunError(self.heard["error"])
        return self.heard[key]

    def store_no_more_alerts(self) -> None:
        with self._news:
            self._on_alert = lambda alert: None

    def close(self) -> None:
        self._process.kill()
        self._listener.join()
        with self._process:  # closes its pipes
            pass

    def _listen(self) -> None:
        assert self._process.stdout is not None
        for line in self._process.stdout:
            if not (line.startswith("{") and line.endswith("}\n")):
                self._last_words = line.strip() or self._last_words
                continue
            with self._news:
                self.heard |= json.loads(line)
                if alert := self.heard.pop("alert", None):
                    with suppress(OSError):  # a full disk is for the engine to report
                        self._on_alert(Alert(**alert))
                self._news.notify_all()
        with self._news:
            self.heard.setdefault("error", f"the solver failed: {self._last_words}")
            self._news.notify_all()
