"""What runs tasks, and the form in which they travel to other processes."""

from collections.abc import Callable
from importlib.metadata import version
from typing import Protocol

import cloudpickle

from ..errors import RunError
from .tasks import Answer, Task


class Pool(Protocol):
    @property
    def size(self) -> int: ...

    def threads_for(self, tasks: int) -> int:
        """That each of so many tasks may use."""

    def submit(self, task: Task) -> Callable[[], Answer]:
        """Gives a function that waits for the answer, or raises what the task raised."""

    def close(self) -> None: ...


def pack(task: Task) -> tuple[str, bytes]:
    return version("echorange"), cloudpickle.dumps(task)


def run_packed(senders_version: str, packed: bytes) -> bytes:
    if senders_version != (own := version("echorange")):
        raise RunError(f"a worker has echorange {own}, and this is {senders_version}; install the same on all")
    return cloudpickle.dumps(cloudpickle.loads(packed)())


def unpack(packed: bytes) -> Answer:
    return cloudpickle.loads(packed)
