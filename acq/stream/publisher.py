"""Publishing samples without ever waiting, and serving from the run file those that a subscriber missed."""

import threading

import zmq

from ..errors import InputError
from ..scanfile.setup import read_setup_sections
from ..store.records import Array
from ..store.writer import RunWriter
from .messages import BadMessage, decode, encode, whole_number

QUEUED_BYTES = 32 * 2**20  # per subscriber; beyond it samples are dropped, to be fetched later
REPLY_BYTES = 4 * 2**20
LARGEST_REQUEST = 4096
LOOPBACK = "tcp://127.0.0.1"


class Publisher:
    """Subscribers connect to `endpoint`, which answers requests and tells them the port of the broadcast."""

    def __init__(self, port: int = 0) -> None:
        self._context = zmq.Context()
        self._context.linger = 200
        self._requests = self._context.socket(zmq.ROUTER)
        self._requests.maxmsgsize = LARGEST_REQUEST
        self._requests.sndhwm = 4
        self._broadcast = self._context.socket(zmq.PUB)
        self._broadcast.maxmsgsize = LARGEST_REQUEST
        try:
            self._requests.bind(f"{LOOPBACK}:{port or '*'}")
        except zmq.ZMQError as error:
            self._context.destroy()
            raise InputError(f"cannot stream on port {port}: {error.strerror}; choose another") from None
        self.endpoint = self._requests.getsockopt_string(zmq.LAST_ENDPOINT)
        self.dropped = 0
        self._finished = False
        self._closing = threading.Event()
        self._server = threading.Thread(target=self._serve, daemon=True)

    def start(self, writer: RunWriter) -> None:
        self._writer, header = writer, writer.header
        self._broadcast.sndhwm = max(4, min(10_000, QUEUED_BYTES // header.dtype.itemsize))
        self._broadcast.bind(f"{LOOPBACK}:*")
        # Only the setup goes out, never the scan's text: solvers must not see [sim].
        setup = read_setup_sections(header.scan)
        self._hello = encode(
            "hello",
            [header.scan.attached[name] for name in setup.file_names],
            port=int(self._broadcast.getsockopt_string(zmq.LAST_ENDPOINT).rpartition(":")[2]),
            setup=setup.model_dump(),
            freq_hz=header.freq_hz.tolist(),
            parameters=header.parameters,
            axes=header.axis_names,
            planned=len(header.planned_channel),
        )
        self._server.start()

    def publish(self, row: Array) -> None:
        seq = int(row["seq"][0])
        self._broadcast.send_multipart(encode("samples", [row.tobytes()], start=seq, total=seq + 1, finished=False))

    def finish(self) -> None:
        self._finished = True
        self._broadcast.send_multipart(self._samples_from(self._writer.count()))

    def close(self) -> None:
        self._closing.set()
        if self._server.is_alive():
            self._server.join()
        self._context.destroy()

    def _samples_from(self, start: int) -> list[bytes]:
        finished, total = self._finished, self._writer.count()
        most = max(1, REPLY_BYTES // self._writer.header.dtype.itemsize)
        rows = self._writer.read(min(start, total), most)
        return encode("samples", [rows.tobytes()], start=start, total=total, finished=finished)

    def _serve(self) -> None:
        while not self._closing.is_set():
            if not self._requests.poll(50):
                continue
            sender, *frames = self._requests.recv_multipart()
            try:
                request, _ = decode(frames)
                reply = (
                    self._hello if request["kind"] == "hello" else self._samples_from(whole_number(request, "start"))
                )
            except BadMessage as error:
                self.dropped += 1
                reply = encode("error", text=str(error))
            self._requests.send_multipart([sender, *reply])
