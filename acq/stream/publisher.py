"""Publishing samples without ever waiting, and serving from the run file those that a subscriber missed."""

import threading
import time
from dataclasses import dataclass
from pathlib import Path

import zmq

from drivers.troubles import OF_SERVING, trouble

from ..errors import InputError
from ..scanfile.setup import read_setup_sections
from ..store.records import to_events
from ..store.writer import RunWriter
from .keys import Keys, require_keys
from .messages import NEWEST, VERSION, BadMessage, decode, encode, whole_number

QUEUED_BYTES = 32 * 2**20  # per subscriber; beyond it samples are dropped, to be fetched later
BURST_S, BURST_BYTES = 0.005, 2**18
REPLY_BYTES = 4 * 2**20
LARGEST_REQUEST = 4096
LARGEST_FRAME = 2**20  # beyond it, ZMQ cuts the sender off before any memory is taken
MOST_EVENTS = 200


@dataclass(frozen=True)
class Address:
    host: str = "127.0.0.1"
    port: int = 0
    key_file: Path | None = None


LOOPBACK = Address()


class Publisher:
    """Subscribers connect to `endpoint`, which answers requests and tells them the port of the broadcast."""

    def __init__(self, address: Address = LOOPBACK) -> None:
        keys = Keys.read(address.key_file) if address.key_file else None
        require_keys(address.host, keys)
        self.address, self._context = address, zmq.Context()
        self._context.linger, self._context.maxmsgsize = 200, LARGEST_FRAME
        self._guard = keys.guard(self._context) if keys else None
        self._requests, self._broadcast = self._context.socket(zmq.ROUTER), self._context.socket(zmq.PUB)
        self._requests.sndhwm = 4
        for socket in (self._requests, self._broadcast) if keys else ():
            assert keys is not None
            keys.as_scan(socket)
        try:
            self._requests.bind(f"tcp://{address.host}:{address.port or '*'}")
        except zmq.ZMQError as error:
            self._release()
            why = trouble(error, OF_SERVING, "choose another")
            raise InputError(f"cannot stream on port {address.port} of {address.host}: {why}") from None
        self.endpoint = self._requests.getsockopt_string(zmq.LAST_ENDPOINT).replace("0.0.0.0", "127.0.0.1")
        self.dropped = 0
        self._held: list[bytes] = []
        self._sent_at = -BURST_S
        self._finished = False
        self._closing = threading.Event()
        self._server = threading.Thread(target=self._serve, daemon=True)

    def start(self, writer: RunWriter) -> None:
        self._writer, header = writer, writer.header
        self._broadcast.sndhwm = max(4, QUEUED_BYTES // (BURST_BYTES + header.dtype.itemsize))
        self._broadcast.bind(f"tcp://{self.address.host}:*")
        # Only the setup goes out, never the scan's text: solvers must not see [sim].
        setup = read_setup_sections(header.scan)
        self._version = NEWEST if header.states or header.levels_only else VERSION
        self._hello = encode(
            "hello",
            [header.scan.attached[name] for name in setup.file_names],
            version=self._version,
            port=int(self._broadcast.getsockopt_string(zmq.LAST_ENDPOINT).rpartition(":")[2]),
            # A subscriber of an earlier release refuses a section that it does not know.
            setup=setup.model_dump(exclude={"table"} if setup.tolerances.model_fields_set else {"table", "tolerances"}),
            freq_hz=header.freq_hz.tolist(),
            parameters=header.parameters,
            axes=header.axis_names,
            planned=len(header.planned_channel),
            about=header.about(),
        )
        self._server.start()

    def publish(self, row: bytes) -> None:
        """The row just stored. One that follows hard on the last message waits for the next, or to be fetched."""
        self._held.append(row)
        now = time.perf_counter()
        if now - self._sent_at >= BURST_S or len(self._held) * len(row) >= BURST_BYTES:
            total = self._writer.count()
            frames = encode(
                "samples", [b"".join(self._held)], start=total - len(self._held), total=total, finished=False
            )
            self._broadcast.send_multipart(frames)
            self._held, self._sent_at = [], now

    def finish(self) -> None:
        self._finished = True
        self._broadcast.send_multipart(
            self._samples_from(self._writer.count(), max(0, self._writer.count("events") - MOST_EVENTS))
        )

    def close(self) -> None:
        self._closing.set()
        if self._server.is_alive():
            self._server.join()
        self._release()

    def _release(self) -> None:
        if self._guard:
            self._guard.stop()
        self._guard = None
        self._context.destroy()

    def _samples_from(self, start: int, first_event: int) -> list[bytes]:
        finished, total = self._finished, self._writer.count()
        most = max(1, REPLY_BYTES // self._writer.header.dtype.itemsize)
        rows = self._writer.read(min(start, total), most)
        events = to_events(self._writer.read(min(first_event, self._writer.count("events")), MOST_EVENTS, "events"))
        news = {"first_event": first_event, "events": events, "dropped": self.dropped}
        return encode("samples", [rows.tobytes()], start=start, total=total, finished=finished, **news)

    def _reply(self, frames: list[bytes]) -> list[bytes]:
        if sum(map(len, frames)) > LARGEST_REQUEST:
            raise BadMessage(f"a request may have {LARGEST_REQUEST} bytes at most")
        request = {"first_event": 0, "newest": VERSION} | decode(frames)[0]
        if request["kind"] == "hello":
            if whole_number(request, "newest") >= self._version:
                return self._hello
            text = f"this scan has states or no phase; upgrade echorange, or allow for that and send newest = {NEWEST}"
            return encode("error", version=self._version, text=text)
        return self._samples_from(whole_number(request, "start"), whole_number(request, "first_event"))

    def _serve(self) -> None:
        while not self._closing.is_set():
            if not self._requests.poll(10):
                continue
            sender, *frames = self._requests.recv_multipart()
            try:
                reply = self._reply(frames)
            except BadMessage as error:
                self.dropped += 1
                reply = encode("error", text=str(error))
            self._requests.send_multipart([sender, *reply])
