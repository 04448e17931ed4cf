"""The binary registers of the NanoVNA V2 (S-A-A-2) and the LiteVNA."""

import struct
from collections import deque

import numpy as np

from ..dipoles import Array
from .device import Bay, Device

POINT_S = 0.01
FIFO_DEPTH = 127
MOST_POINTS = 1024
REFERENCE = 2**30
ARGUMENT_BYTES = {0x00: 0, 0x0D: 0, 0x10: 1, 0x11: 1, 0x12: 1, 0x13: 1, 0x21: 3, 0x22: 5, 0x23: 9}  # others have 2


class NanoVnaV2Emulator(Device):
    """It sweeps without pause into a FIFO, which keeps its oldest records when it is full."""

    def __init__(self, bay: Bay) -> None:
        super().__init__(bay)
        self.registers = bytearray(256)
        self.registers[0xF0:0xF5] = [2, 1, 2, 1, 3]  # variant, protocol, hardware, firmware major and minor
        self.registers[0x40], self.registers[0x42] = 1, 3
        self.in_usb_mode = False
        self._unparsed = bytearray()
        self._fifo: deque[bytes] = deque()
        self._freq_hz: Array = np.linspace(1e8, 9e8, 101)
        self._traces: Array = np.zeros((2, 101), complex)
        self._index, self._seen_at = 0, self.clock.now()

    def next_request(self, buffer: bytearray) -> bytes | None:
        """All that has come: USB delivers whole packets, which need not end with a command."""
        request = bytes(buffer)
        buffer.clear()
        return request or None

    def handle(self, request: bytes) -> bytes:
        passed = 1 + int((self.clock.now() - self._seen_at) / POINT_S)
        kept = min(passed, FIFO_DEPTH - len(self._fifo))
        self._fifo.extend(self._next_record() for _ in range(kept))
        self._index = (self._index + passed - kept) % len(self._freq_hz)
        self._unparsed += request
        reply = b""
        while self._unparsed and len(self._unparsed) > (count := ARGUMENT_BYTES.get(self._unparsed[0], 2)):
            reply += self._run(self._unparsed[0], bytes(self._unparsed[1 : count + 1]))
            del self._unparsed[: count + 1]
        if not self._fifo and not reply:  # what it will put there before it is next asked
            self._sweep(0)
        self._seen_at = self.clock.now()
        return reply

    def _run(self, opcode: int, arguments: bytes) -> bytes:
        if 0x10 <= opcode <= 0x13:
            return bytes(self.registers[arguments[0] :][: 2 ** (opcode - 0x10)])
        if opcode == 0x18 and arguments[0] == 0x30:
            return self._read_fifo(arguments[1] or len(self._freq_hz))
        if 0x20 <= opcode <= 0x23:
            self.registers[arguments[0] : arguments[0] + len(arguments) - 1] = arguments[1:]
            self._written(arguments[0])
        elif opcode not in (0x00, 0x0D):
            self.rejected.append(bytes([opcode]) + arguments)
        return b"2" * (opcode == 0x0D)

    def _written(self, address: int) -> None:
        if address not in (0x40, 0x42):
            self.in_usb_mode = (address, self.registers[0x26]) != (0x26, 2)
        if address == 0x30:
            self._fifo.clear()
        if address in (0x00, 0x10, 0x20, 0x22):  # the sweep starts again, but the FIFO keeps what it has
            start, step, points = struct.unpack_from("<Q8xQ8xH", self.registers)
            self._freq_hz = start + float(step) * np.arange(min(max(points, 1), MOST_POINTS))
            self._traces, self._index = np.zeros((2, len(self._freq_hz)), complex), 0

    def _read_fifo(self, count: int) -> bytes:
        records = [self._fifo.popleft() for _ in range(min(count, len(self._fifo)))]
        if fresh := count - len(records):
            self._sweep(fresh * POINT_S * max(self.registers[0x40], 1))
        return b"".join(records + [self._next_record() for _ in range(fresh)])

    def _sweep(self, duration: float) -> None:
        self._traces = self.world.traces(("S11", "S21"), self._freq_hz, self.clock.now(), duration, 1)
        if self.registers[0xF3:0xF5] <= b"\1\1":  # in early firmware the first point has not settled
            self._traces[1, 0] *= 0.5
        self.clock.sleep(duration)

    def _next_record(self) -> bytes:
        waves = np.clip(self._traces[:, self._index].copy().view(float) * REFERENCE, -(2**31), 2**31 - 1)
        record, checksum = struct.pack("<6iH5x", REFERENCE, 0, *waves.astype(int), self._index), 0b01000110
        self._index = (self._index + 1) % len(self._freq_hz)
        for byte in record:
            checksum = (checksum ^ (checksum << 1 | 1) ^ byte) & 0xFF
        return record + bytes([checksum])
