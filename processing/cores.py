"""Sharing compiled work between threads."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

WORTH_SHARING = 2_000_000  # operations, about a millisecond's worth


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401  # SciPy brings a BLAS of its own, which must be loaded to be found

    return ThreadpoolController().select(user_api="blas")


_lock = threading.Lock()
_lent: list[int] = []  # the BLAS's threads, once for each block that has borrowed them


def thread_count() -> int:
    """As many as the BLAS was given, so that one setting rules all."""
    counts = _lent[:1] or [int(library.num_threads) for library in _blas().lib_controllers]
    return max(counts, default=os.cpu_count() or 1)


@contextmanager
def borrowing_threads() -> Iterator[None]:
    """Keep the BLAS to one thread. After each small product its others would spin, and take the cores from ours."""
    with _lock:
        _lent.append(thread_count())
        _blas().limit(limits=1)
    try:
        yield
    finally:
        with _lock:
            count = _lent.pop()
            if not _lent:
                _blas().limit(limits=count)


def share_out(kernel: Callable[..., None], operations: float, *arguments: Any) -> None:
    """Call `kernel(first, stride, *arguments)`, which does parts first, first + stride and so on, on each thread.

    numba's own threads are not used, since they cannot be started from two threads at once.
    """
    count = thread_count() if operations > WORTH_SHARING else 1
    if count == 1:
        return kernel(0, 1, *arguments)
    with ThreadPoolExecutor(count - 1) as pool:
        others = [pool.submit(kernel, first, count, *arguments) for first in range(1, count)]
        kernel(0, count, *arguments)
    for other in others:
        other.result()
    return None


def use_threads(count: int) -> None:
    """For the rest of this process, or until it is called again."""
    _blas().limit(limits=count)
