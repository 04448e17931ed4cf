"""The part of a run file that is written once, before the first sample."""

from __future__ import annotations

import json
from dataclasses import dataclass
from typing import Any

import h5py
import numpy as np

from ..errors import InputError
from ..scanfile.document import Document
from .records import Array, sample_dtype, state_of

FORMAT = "echorange run"
FORMAT_VERSION = 2
READ_ME = (
    "Only the first count/NAME rows of each table are filled. Positions are in metres in the room frame, "
    "axes in the units under plan/, times in seconds from 'started', traces in exp(+jwt) and shaped "
    "(parameters, freq_hz). A pose's columns are the body's x, y and z axes and its position; a probe's "
    "polarisation is x and its boresight z. Fields ending in _end hold at the last frequency, the others at "
    "the first. crc32 covers the bytes of its row that precede it."
)
OF_STATES = " Rows of different states must not be mixed: a row's is plan/state_names[plan/state[point]]."
OF_LEVELS = " No phase was measured: a trace is the square root of the received power."


@dataclass(frozen=True, eq=False, kw_only=True)
class Header:
    software: str
    started: str
    mode: str
    scan: Document
    instruments: dict[str, Any]
    freq_hz: Array
    parameters: tuple[str, ...]
    axis_names: tuple[str, ...]
    axis_units: tuple[str, ...]
    planned_axes: Array
    planned_channel: Array
    states: tuple[str, ...] = ()
    driver_folder: str = ""  # where a lab's own drivers lay

    @property
    def levels_only(self) -> bool:
        return bool(self.instruments.get("analyser", {}).get("levels_only"))

    @property
    def planned_state(self) -> Array:
        return state_of(np.arange(len(self.planned_channel)), self.states)

    @property
    def version(self) -> int:
        """The earliest whose readers would not mistake the samples."""
        return FORMAT_VERSION if self.states or self.levels_only else 1

    @property
    def dtype(self) -> np.dtype[Any]:
        return sample_dtype(len(self.axis_names), len(self.parameters), len(self.freq_hz))

    def about(self) -> dict[str, Any]:
        """What a viewer shows of the scan. Nothing of [sim] is in it."""
        tables = self.scan.tables()
        return {
            "name": tables.get("name", ""),
            "notes": tables.get("notes", ""),
            "laps": tables.get("grid", {}).get("laps", 1),
            "states": list(self.states),
            "levels_only": self.levels_only,
            "mode": self.mode,
            "started": self.started,
            "software": self.software,
            "instruments": self.instruments,
            "axes": [list(axis) for axis in zip(self.axis_names, self.axis_units, strict=True)],
            "sections": {key: tables[key] for key in ("aut", "probe", "sweep", "grid", "rig") if key in tables},
        }

    def write(self, file: h5py.File) -> None:
        file.attrs.update(
            format=FORMAT,
            format_version=self.version,
            read_me=READ_ME + OF_STATES * bool(self.states) + OF_LEVELS * self.levels_only,
            software=self.software,
            started=self.started,
            mode=self.mode,
        )
        if self.driver_folder:
            file.attrs["driver_folder"] = self.driver_folder
        if self.states:
            file["plan/state"], file["plan/state_names"] = self.planned_state, list(self.states)
        file["scan"] = self.scan.text
        file["instruments"] = json.dumps(self.instruments, indent=1)
        file["freq_hz"] = self.freq_hz
        file["parameters"] = list(self.parameters)
        file["plan/axes"] = self.planned_axes
        file["plan/channel"] = self.planned_channel
        file["plan/axis_names"] = list(self.axis_names)
        file["plan/axis_units"] = list(self.axis_units)
        files = file.create_group("files")
        for index, (name, content) in enumerate(self.scan.attached.items()):
            stored = files.create_dataset(str(index), data=np.frombuffer(content, np.uint8), compression="gzip")
            stored.attrs["name"] = name

    @classmethod
    def read(cls, file: h5py.File, name: str) -> Header:
        if file.attrs.get("format") != FORMAT:
            raise InputError(f"{name} is an HDF5 file, but not an echorange run; give the file that `run` wrote")
        if (version := file.attrs["format_version"]) > FORMAT_VERSION:
            raise InputError(
                f"{name} has format {version}, from {file.attrs['software']}; upgrade echorange to open it"
            )
        attached = {stored.attrs["name"]: stored[()].tobytes() for stored in file["files"].values()}
        instruments = json.loads(file["instruments"][()])
        of_old = next((one["driver_folder"] for one in instruments.values() if "driver_folder" in one), "")
        return cls(
            software=file.attrs["software"],
            started=file.attrs["started"],
            mode=file.attrs["mode"],
            scan=Document(f"the scan file in {name}", file["scan"].asstr()[()], attached=attached),
            instruments=instruments,
            freq_hz=file["freq_hz"][()],
            parameters=tuple(file["parameters"].asstr()),
            axis_names=tuple(file["plan/axis_names"].asstr()),
            axis_units=tuple(file["plan/axis_units"].asstr()),
            planned_axes=file["plan/axes"][()],
            planned_channel=file["plan/channel"][()],
            states=tuple(file["plan/state_names"].asstr()) if "plan/state_names" in file else (),
            driver_folder=file.attrs.get("driver_folder", of_old),
        )
