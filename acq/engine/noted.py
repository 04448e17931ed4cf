"""What this computer notes about an instrument, outside any run: files named after its address."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from drivers.errors import InstrumentError


def note_path(kind: str, address: str, ending: str) -> Path:
    home = os.environ.get("XDG_STATE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".local" / "state"
    return Path(home, "echorange", f"{kind}-{hashlib.sha256(address.encode()).hexdigest()[:16]}.{ending}")


@contextmanager
def sole_use(address: str) -> Iterator[None]:
    """Keeps every other echorange off this instrument. The system drops the lock if this process dies."""
    same_device = os.path.realpath(address) if address.startswith("/") else address.lower()
    lock = FileLock(note_path("in-use", same_device, "lock"), thread_local=False)
    with suppress(OSError):  # a scan matters more than this lock
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise InstrumentError(
                f"another echorange is driving {address}; wait for its scan to end, or close its bench"
            ) from None
    try:
        yield
    finally:
        lock.release()
