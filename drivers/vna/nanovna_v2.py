"""The binary registers of the NanoVNA V2 (S-A-A-2) and the LiteVNA. Nothing that is written gets a reply."""

import struct
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ..sweep import Segment, Sweep, SweepState
from ..usb_serial import UsbSerialDriver
from .nanovna import PARAMETERS, check_request

READ, READ_FIFO, WRITE = 0x10, 0x18, {1: 0x20, 2: 0x21, 8: 0x23}
START, STEP, POINTS, VALUES_PER_POINT, MODE, FIFO, AVERAGING, DRIVE = 0x00, 0x10, 0x20, 0x22, 0x26, 0x30, 0x40, 0x42
MEASURING, OWN_SCREEN = 0, 2
ASK_VERSIONS = b"".join(bytes([READ, address]) for address in range(0xF0, 0xF5))
VARIANT_AND_PROTOCOL, BOOT_LOADER = b"\x02\x01", 0xFF
RECORD = np.dtype([("waves", "<i4", (3, 2)), ("index", "<u2"), ("spare", "V6")])
FULL_SCALE = 2**31 - 128
MOST_POINTS = 253  # with two more, all that one request can fetch
LOWEST_HZ = 50_000
POINT_S = 0.02
FREQUENCY_ERROR = 5e-7  # the most that steps of whole hertz may add up to


def _write(address: int, size: int, value: int) -> bytes:
    return struct.pack("BB", WRITE[size], address) + value.to_bytes(size, "little")


def _runs(segment: Segment) -> Iterator[NDArray[np.int64]]:
    """Stretches of even steps in whole hertz."""
    freq_hz = np.linspace(*segment)
    step = round(freq_hz[1] - freq_hz[0]) if segment.points > 1 else 0
    while len(freq_hz):
        run = round(freq_hz[0]) + step * np.arange(min(len(freq_hz), MOST_POINTS))
        count = 1 + int(np.sum(np.abs(run - freq_hz[: len(run)])[1:] <= FREQUENCY_ERROR * freq_hz[0]))
        count = 1 if run[0] - step < LOWEST_HZ else count  # there is no room for a point before it
        yield run[:count]
        freq_hz = freq_hz[count:]


class NanoVnaV2(UsbSerialDriver):
    can_switch_off = False
    OPTIONS: ClassVar[Mapping[str, Any]] = {"drive": 3}

    def identify(self) -> str:
        if not 0 <= self.options["drive"] <= 3:
            raise self.fault("takes a drive from 0 to 3")
        self.link.fence(bytes(8) + ASK_VERSIONS, VARIANT_AND_PROTOCOL)  # zeros complete any half-sent command
        self._versions = self.link.agreed(self._read_versions)
        hardware, major, minor = self._versions[2:]
        if major == BOOT_LOADER:
            raise self.fault("is in its boot loader; switch it off and on again")
        self._is_lite = (hardware, major) == (2, 2)
        return f"{'LiteVNA' if self._is_lite else 'NanoVNA V2'}, hardware {hardware}, firmware {major}.{minor}"

    def configure(self, sweep: Sweep) -> SweepState:
        check_request(self, sweep, LOWEST_HZ, 6.3e9 if self._is_lite else 4.4e9)
        self._exchange(_write(MODE, 1, MEASURING) + _write(AVERAGING, 1, 1) + _write(DRIVE, 1, self.options["drive"]))
        self._sweep, self._runs = sweep, [run for segment in sweep.segments for run in _runs(segment)]
        fixed = f"{self.config.name} has a fixed IF bandwidth; for less noise, give [sweep] averages"
        return SweepState(
            freq_hz=np.concatenate(self._runs).astype(float),
            duration_s=sum(len(run) + 2 for run in self._runs) * POINT_S * sweep.averages,
            is_timed=False,
            settings={"drive": self.options["drive"], "averages": sweep.averages, "correction": False},
            warnings=(fixed,) * (sweep.if_bandwidth_hz != Sweep.if_bandwidth_hz),
        )

    def measure(self) -> NDArray[np.complex128]:
        sweeps = [np.hstack([self._measure_run(run) for run in self._runs]) for _ in range(self._sweep.averages)]
        return np.mean(sweeps, axis=0)

    def rf_off(self) -> None:
        """The firmware cannot switch the source off; this gives it back to its own screen."""
        self._exchange(_write(MODE, 1, OWN_SCREEN))

    def _measure_run(self, run: NDArray[np.int64]) -> NDArray[np.complex128]:
        """It sweeps without pause, so the FIFO is emptied, and the record that was under way is dropped.

        A point is added in front, since early firmware gives a wrong S21 for the first.
        """
        step, points = int(run[1] - run[0]) if len(run) > 1 else 0, len(run) + 1
        request = _write(START, 8, int(run[0]) - step) + _write(STEP, 8, step) + _write(POINTS, 2, points)
        request += _write(VALUES_PER_POINT, 2, 1) + _write(FIFO, 1, 0) + bytes([READ_FIFO, FIFO, points + 1])
        records = np.frombuffer(self._exchange(request, points + 1), RECORD)[1:]
        if not np.array_equal(records["index"], (int(records["index"][0]) + np.arange(points)) % points):
            raise self.link.error("left points out of its sweep")
        waves = records["waves"][np.argsort(records["index"])[1:]].astype(float)
        reference, *received = (waves @ [1, 1j]).T
        if not reference.all():
            raise self.link.error("sent points without a reference")
        chosen = [PARAMETERS.index(parameter) for parameter in self._sweep.parameters]
        if np.abs(waves[:, 1:][:, chosen]).max() >= FULL_SCALE:
            raise self.fault("is overloaded; lower its drive, or add an attenuator")
        return np.array(received)[chosen] / reference

    def _exchange(self, request: bytes, records: int = 0) -> bytes:
        """The versions follow in the same packet. They show that it arrived, and that no byte was lost or added."""
        self.link.write(request + ASK_VERSIONS)
        size = records * RECORD.itemsize
        reply = self.link.read(size + len(self._versions), self.link.timeout_s + 3 * records * POINT_S)
        if reply[size:] != self._versions:
            raise self.link.garbled(reply[size:])
        return reply[:size]

    def _read_versions(self) -> bytes:
        self.link.write(ASK_VERSIONS)
        if not (versions := self.link.read(5)).startswith(VARIANT_AND_PROTOCOL):
            raise self.link.garbled(versions)
        return versions
