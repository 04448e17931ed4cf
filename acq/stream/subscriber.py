"""Receiving every sample of a scan once and in order, however late or slow."""

import time
from collections.abc import Iterator, Sequence
from types import TracebackType
from typing import Any, Self

import numpy as np
import zmq

from processing.samples import Samples

from ..errors import InputError, RunError
from ..scanfile.document import Document
from ..scanfile.setup import build_setup
from ..scanfile.setup_sections import SetupFile
from ..store.records import Array, Event, by_state, intact, sample_dtype, to_samples
from .keys import Keys, require_keys
from .messages import NEWEST, decode, encode, whole_number

IDLE_MS = 250
MOST_PER_BATCH = 2000
LARGEST_FRAME = 2**29  # a calibration file may be this large


class Subscriber:
    """Iterating gives batches of Samples from the first to the last. `setup` is the scan's, without [sim].

    Each batch is of one state.
    """

    def __init__(self, endpoint: str, *, keys: Keys | None = None, timeout_s: float = 30.0) -> None:
        require_keys(endpoint.removeprefix("tcp://").rpartition(":")[0], keys)
        self._endpoint, self._keys, self._timeout_s = endpoint, keys, timeout_s
        self._context = zmq.Context()
        self._context.linger, self._context.maxmsgsize = 0, LARGEST_FRAME
        self.events: list[Event] = []
        self.dropped_by_scan = 0
        self._next = self._total = 0
        self._finished = False
        self.dropped = 0
        try:
            self._join()
        except BaseException:
            self.close()
            raise

    def _join(self) -> None:
        self._requests = self._socket(zmq.DEALER)
        try:
            self._requests.connect(self._endpoint)
            hello, frames = decode(self._ask(encode("hello", newest=NEWEST)), NEWEST)
            self.freq_hz: Array = np.array(hello["freq_hz"], float)
            self.about: dict[str, Any] = dict(hello["about"])
            self.states = tuple(map(str, self.about.get("states", ())))
            self.levels_only = bool(self.about.get("levels_only"))
            self.planned = whole_number(hello, "planned")
            self._dtype = sample_dtype(len(hello["axes"]), len(hello["parameters"]), len(self.freq_hz))
            document = Document(self._endpoint, "")
            sections = document.validate(SetupFile, hello["setup"])
            self._broadcast = self._socket(zmq.SUB)
            self._broadcast.subscribe(b"")
            self._broadcast.connect(f"{self._endpoint.rpartition(':')[0]}:{whole_number(hello, 'port')}")
        except (zmq.ZMQError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"cannot follow {self._endpoint}: {error}; give the address that `run` printed") from None
        document.attached.update(zip(sections.file_names, frames, strict=False))
        self.setup = build_setup(sections, document)

    @property
    def behind(self) -> int:
        """Samples known to exist that have not been handed out yet."""
        return self._total - self._next

    @property
    def finished(self) -> bool:
        return self._finished and self.behind <= 0

    def __iter__(self) -> Iterator[Samples]:
        batches = (batch for rows in self.rows() for batch in by_state(rows, self.states))
        return (to_samples(rows, self.freq_hz, self.levels_only, state) for state, rows in batches)

    def rows(self) -> Iterator[Array]:
        """As they are stored. There is a batch several times a second, which may be empty."""
        asked_at = 0.0
        while not self.finished:
            blocks = [np.empty(0, self._dtype)]
            # Events come only with replies, so one is asked for now and then even while samples flow.
            if self.behind > 0 or time.monotonic() - asked_at > 2e-3 * IDLE_MS or not self._broadcast.poll(IDLE_MS):
                blocks.append(self._take(self._ask(encode("fetch", start=self._next, first_event=len(self.events)))))
                asked_at = time.monotonic()
            while len(blocks) < MOST_PER_BATCH and self._broadcast.poll(0):
                blocks.append(self._take(self._broadcast.recv_multipart()))
            yield np.concatenate(blocks)

    def close(self) -> None:
        self._context.destroy()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: Any, error: BaseException | None, traceback: TracebackType | None) -> None:
        self.close()

    def _socket(self, kind: int) -> zmq.Socket[bytes]:
        socket = self._context.socket(kind)
        if self._keys:
            self._keys.as_watcher(socket)
        return socket

    def _ask(self, request: list[bytes]) -> list[bytes]:
        self._requests.send_multipart(request)
        if not self._requests.poll(int(self._timeout_s * 1000)):
            raise RunError(
                f"no scan answers at {self._endpoint}; check the keys, or if it has ended, open its run file"
            )
        return self._requests.recv_multipart()

    def _take(self, frames: Sequence[bytes]) -> Array:
        """The rows of a message that continue the sequence. Those past a gap are fetched again later."""
        try:
            header, payload = decode(frames)
            start, total = whole_number(header, "start"), whole_number(header, "total")
            rows = np.frombuffer(payload[0], self._dtype)
            if "events" in header and (first := whole_number(header, "first_event")) <= len(self.events):
                events = [Event(float(time_s), str(kind), str(text)) for time_s, kind, text in header["events"]]
                self.events += events[len(self.events) - first :]
                self.dropped_by_scan = whole_number(header, "dropped")
        except (ValueError, IndexError, TypeError):
            self.dropped += 1
            return np.empty(0, self._dtype)
        self._total = max(self._total, total)
        self._finished |= header.get("finished") is True
        fresh = rows[self._next - start :] if start <= self._next else rows[:0]
        self._next += len(fresh)
        sound = intact(fresh) & (fresh["point"] >= 0) & (fresh["point"] < self.planned)
        self.dropped += int(np.sum(~sound))
        return fresh[sound]
