"""A Dask cluster. Samples travel with the tasks, so its workers need no shared disk."""

import logging
import warnings
from collections.abc import Callable
from concurrent.futures import CancelledError
from functools import partial
from typing import Any

from ..errors import InputError, RunError
from .pool import pack, run_packed, unpack
from .tasks import Answer, Task

CONNECTING_S = 10
WAITING_FOR_WORKERS_S = 2


class ClusterPool:
    def __init__(self, address: str, on_note: Callable[[str], None]) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError('--scheduler needs Dask; install echorange with its extra, as ".[cluster]"') from None
        for name in ("distributed", "distributed.client", "tornado.application", "asyncio"):
            logging.getLogger(name).setLevel(logging.CRITICAL)  # every failure is reported here, once
        warnings.filterwarnings("ignore", "Sending large graph")
        self._address = address
        try:
            self._client: Any = Client(address, timeout=CONNECTING_S, set_as_default=False)
        except (ValueError, KeyError) as error:
            raise InputError(f"--scheduler {address} is no address ({error}); give it as tcp://HOST:8786") from None
        except OSError:
            raise RunError(f"no Dask scheduler answers at {address}; start one with `dask scheduler`") from None
        try:
            self._client.wait_for_workers(1, timeout=WAITING_FOR_WORKERS_S)
        except TimeoutError:
            on_note(f"waiting for a worker; start one with `dask worker {address}`")
            self._client.wait_for_workers(1)

    @property
    def size(self) -> int:
        """It follows workers that come and go."""
        try:
            return max(1, sum(self._client.nthreads().values()))
        except OSError:
            raise self._lost() from None

    def threads_for(self, tasks: int) -> int:
        return 1

    def submit(self, task: Task) -> Callable[[], Answer]:
        if self._client.status != "running":
            raise self._lost()
        return partial(self._answer, self._client.submit(run_packed, *pack(task), pure=False))

    def close(self) -> None:
        self._client.close()

    def _answer(self, future: Any) -> Answer:
        from distributed import KilledWorker

        try:
            return unpack(future.result())
        except KilledWorker:
            raise RunError("several workers died on the same frequencies; give each more memory") from None
        except ImportError as error:
            raise RunError(f"the cluster cannot run echorange ({error}); install it on every machine") from None
        except (CancelledError, OSError):
            raise self._lost() from None

    def _lost(self) -> RunError:
        return RunError(f"the Dask scheduler at {self._address} was lost; start it again, and then this command")
