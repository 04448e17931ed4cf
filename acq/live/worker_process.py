"""Starting the solver's process and hearing from it."""

import json
import os
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

from ..errors import RunError


class SolverProcess:
    def __init__(self, endpoint: str, freq_hz: float, method: str, step_deg: float, out: Path) -> None:
        self.latest: dict[str, Any] = {}
        self._last_words = "it was stopped"
        # -P keeps a user's own sim.py or processing.py in the current folder from shadowing ours.
        command = [
            sys.executable,
            "-P",
            "-m",
            "acq.stream.solver_worker",
            endpoint,
            repr(freq_hz),
            method,
            repr(step_deg),
            str(out),
        ]
        self._process = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            env={"OPENBLAS_NUM_THREADS": str(max(1, (os.cpu_count() or 2) - 1)), **os.environ},
            start_new_session=True,  # Ctrl-C is for the engine
        )
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def wait(self) -> dict[str, Any]:
        """The summary of the final result, once its pattern is written."""
        self._listener.join()
        if not self.latest.pop("final", False):
            raise RunError(self.latest.get("error", f"the solver failed: {self._last_words}"))
        return self.latest

    def close(self) -> None:
        self._process.kill()
        self._listener.join()
        self._process.wait()
        assert self._process.stdout is not None
        self._process.stdout.close()

    def _listen(self) -> None:
        assert self._process.stdout is not None
        for line in self._process.stdout:
            if line.startswith("{") and line.endswith("}\n"):
                self.latest = json.loads(line)
            elif line.strip():
                self._last_words = line.strip()
