"""Appending to a run so that it is a valid HDF5 file at every instant.

The HDF5 library rewrites its metadata as datasets grow, and a kill in the middle ruins the file. So each
table is laid out in full beforehand, the library closes the file, and rows are then written straight into
their places, each followed by the table's count. No structure ever changes in place.
"""

from __future__ import annotations

import errno
import os
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from filelock import FileLock, Timeout

from ..errors import InputError
from ..formats.text import replacing
from .header import Header
from .records import EVENT, Array, intact, pack_event, sealed

SYNC_INTERVAL_S = 0.5
COPY_BYTES = 16 * 2**20


@contextmanager
def claim(path: Path) -> Iterator[None]:
    """Keep other runs off this file. The system drops the lock if this process dies."""
    lock = FileLock(f"{path.resolve()}.lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise InputError(f"another scan is writing {path}; wait for it, or choose another name") from None
    try:
        yield
    finally:
        with suppress(OSError):
            Path(lock.lock_file).unlink()
        lock.release()


def is_claimed(path: Path) -> bool:
    try:
        with claim(path):
            return False
    except InputError:
        return True
    except OSError:
        return False


@dataclass
class _Table:
    dtype: np.dtype[Any]
    capacity: int
    count: int = 0
    rows_at: int = 0
    count_at: int = 0


class RunWriter:
    """Use under `claim`. Rows reach the operating system at once and the disk within half a second."""

    def __init__(self, path: Path, header: Header, append: bool = False) -> None:
        self.path, self.header = path, header
        planned = len(header.planned_channel)
        self._tables = {
            "samples": _Table(header.dtype, planned),
            "references": _Table(header.dtype, 1),
            "events": _Table(EVENT, 16 + planned // 200),
        }
        self._lock, self._sync_lock = threading.Lock(), threading.Lock()
        self._closing = threading.Event()
        self._sync_error: OSError | None = None
        self._unsynced = False
        if append:
            self._reopen()
        else:
            self._lay_out()
        self._syncer = threading.Thread(target=self._sync_regularly, daemon=True)
        self._syncer.start()

    def count(self, table: str = "samples") -> int:
        return self._tables[table].count

    def append(self, unsealed: bytes, table: str = "samples") -> bytes:
        """Gives the row as it was stored, with its checksum."""
        if self._sync_error:
            raise self._sync_error
        row, place = sealed(unsealed), self._tables[table]
        assert len(row) == place.dtype.itemsize
        with self._lock:
            if place.count == place.capacity:
                self._grow(place)
            self._write(place.rows_at + place.count * len(row), row)
            self._write(place.count_at, (place.count + 1).to_bytes(8, "little"))
            place.count += 1
            self._unsynced = True
        return row

    def event(self, time_s: float, kind: str, text: str = "") -> None:
        self.append(pack_event(time_s, kind, text), "events")

    def read(self, start: int, most: int, table: str = "samples") -> Array:
        """Rows that are already written; safe from another thread."""
        place = self._tables[table]
        with self._lock:
            return np.frombuffer(self._read(place, start, most), place.dtype)

    def close(self) -> None:
        self._closing.set()
        self._syncer.join()
        with self._file:
            os.fsync(self._file.fileno())

    def _read(self, place: _Table, start: int, most: int) -> bytes:
        self._file.seek(place.rows_at + start * place.dtype.itemsize)
        return self._file.read(max(0, min(most, place.count - start)) * place.dtype.itemsize)

    def _write(self, offset: int, data: bytes) -> None:
        if hasattr(os, "pwrite"):
            written = os.pwrite(self._file.fileno(), data, offset)
        else:
            self._file.seek(offset)
            written = self._file.write(data)
        if written != len(data):
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def _sync_regularly(self) -> None:
        while not self._closing.wait(SYNC_INTERVAL_S):
            if self._unsynced:
                self._unsynced = False
                try:
                    with self._sync_lock:
                        os.fsync(self._file.fileno())
                except OSError as error:
                    self._sync_error = error

    def _grow(self, place: _Table) -> None:
        full = place.capacity
        # Samples outgrow their table only when points are taken again, which a survey does without end.
        place.capacity += max(16, full // 4 if place is self._tables["samples"] else 3 * full)
        try:
            with self._sync_lock:
                self._lay_out()
        except OSError:
            place.capacity = full
            raise

    def _lay_out(self) -> None:
        """Write a new file with room for every table and with the rows so far, then swap it in."""
        needed = sum(place.capacity * place.dtype.itemsize for place in self._tables.values())
        if needed > (free := shutil.disk_usage(self.path.parent).free):
            raise OSError(f"the run needs {needed / 1e6:,.1f} MB and the disk has {free / 1e6:,.1f} MB free")
        try:
            with replacing(self.path) as scratch:
                with h5py.File(scratch, "w", locking=False) as file:
                    self.header.write(file)
                    for name, place in self._tables.items():
                        self._copy_table(name, place, file)
                with scratch.open("r+b") as raw:
                    if hasattr(os, "posix_fallocate"):  # so that the disk cannot fill under the scan
                        os.posix_fallocate(raw.fileno(), 0, scratch.stat().st_size)
                    os.fsync(raw.fileno())
                if hasattr(self, "_file"):
                    self._file.close()  # Windows cannot replace an open file
        except OSError:
            if hasattr(self, "_file") and self._file.closed:
                self._open()
            raise
        self._open()

    def _copy_table(self, name: str, place: _Table, file: h5py.File) -> None:
        early = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        early.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
        rows = file.create_dataset(name, (place.capacity,), place.dtype, dcpl=early, fill_time="never")
        step = max(1, COPY_BYTES // place.dtype.itemsize)
        for start in range(0, place.count, step):
            block = np.frombuffer(self._read(place, start, step), place.dtype)
            rows[start : start + len(block)] = block
        file.create_dataset(f"count/{name}", data=place.count, dtype="<i8")

    def _reopen(self) -> None:
        """Rows at the end that a power cut tore are dropped, to be written over."""
        with h5py.File(self.path, "r", locking=False) as file:
            for name, place in self._tables.items():
                rows = file[name]
                if rows.id.get_offset() is None or rows.dtype != place.dtype:
                    raise InputError(f"{self.path} was repacked by another program, so it can be read but not resumed")
                place.capacity, place.count = len(rows), min(len(rows), int(file[f"count/{name}"][()]))
                while place.count and not intact(rows[place.count - 1 : place.count])[0]:
                    place.count -= 1
        self._open()

    def _open(self) -> None:
        with h5py.File(self.path, "r", locking=False) as file:
            for name, place in self._tables.items():
                place.rows_at, place.count_at = (
                    file[name].id.get_offset(),
                    file[f"count/{name}"].id.get_offset(),
                )
        self._file = self.path.open("r+b", buffering=0)
        if os.name == "posix":  # make the file's name as durable as its rows
            folder = os.open(self.path.parent, os.O_RDONLY)
            with suppress(OSError):
                os.fsync(folder)
            os.close(folder)
