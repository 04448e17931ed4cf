"""The samples of one input, served frequency by frequency, so that a run may be larger than memory."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from drivers.troubles import trouble
from processing.fitting.treater import Treater
from processing.quantity import is_far
from processing.readings import Column
from processing.samples import Samples, without_values
from processing.setup import Setup

from ..errors import RunError
from ..inputs import is_run, load_rules, load_setup, read_samples, setup_for, unused_by_run
from ..states import state_called
from ..store.records import Array
from ..store.run import load_run

MOST_BYTES_IN_MEMORY = 2**27


class Source:
    """Of one state. `warnings` are the input's own. Indexing with ascending rows gives them over the whole band."""

    def __init__(
        self, path: Path, setup_path: Path | None, state: str | None = None, freq_hz: Sequence[float] = ()
    ) -> None:
        self.path, self.run = path, load_run(path) if is_run(path) else None
        self.state = state_called(self.run.states if self.run else (), state, path)
        setup_path = setup_for(path, setup_path)
        setup = load_setup(setup_path) if setup_path else self.run.setup() if self.run else None
        if self.run:
            self.freq_hz, self.levels_only = self.run.freq_hz, self.run._header.levels_only
            self.warnings, self._seqs = self.run.warnings() + unused_by_run(setup_path), self.run._latest(state)
        else:
            self._samples, self.warnings = read_samples(path, setup_path, None, freq_hz)
            self.freq_hz, self.levels_only = self._samples.freq_hz, self._samples.levels_only
            self._seqs = self._samples.seq
        self.is_absolute = self.run is None and self._samples._quantity.unit is not None
        if setup is None and not self.levels_only and (self.run or not is_far(self._samples.probe)):
            self.warnings.append("no setup was given, so the probe is taken for an ideal dipole; add --setup FILE")
        self.setup, self.rules = setup or Setup(), load_rules(setup_path, path if self.run else None)

    def __len__(self) -> int:
        return len(self._seqs)

    def __getitem__(self, rows: Array) -> Samples:
        if self.run is None:
            return self._samples[rows]
        return Samples.concatenate(list(self.run._blocks(self._seqs[rows], self.state)))

    def blocks(self) -> Iterator[Samples]:
        return self.run._blocks(self._seqs, self.state) if self.run else iter([self._samples])


class Columns:
    """Some frequencies of a source, turned from rows into columns in one pass.

    A large one goes to a scratch file beside the input, since the system's folder for those may be in memory.
    """

    def __init__(self, source: Source, indices: list[int], treater: Treater) -> None:
        self.indices, self._sweep_hz = indices, source.freq_hz
        folder = source.path.parent if os.access(source.path.parent, os.W_OK) else Path(tempfile.gettempdir())
        self._file = tempfile.SpooledTemporaryFile(MOST_BYTES_IN_MEMORY, dir=str(folder))  # noqa: SIM115
        self._blocks: list[tuple[int, tuple[int, int]]] = []  # where each begins, and the shape of one column
        places = []
        for block in source.blocks():
            places.append(without_values(block))
            parts = [part for part in (block.values[:, indices], treater.direct(block, indices)) if part is not None]
            self._blocks.append((self._file.tell(), (len(parts), len(block))))
            try:
                self._file.write(np.stack([part.T for part in parts], axis=1).tobytes())
            except OSError as error:
                self._file.close()
                raise RunError(
                    f"{source.path} needs scratch space in {folder}, up to twice its size: {trouble(error).cause}; "
                    "make room, or pick one frequency with --freq"
                ) from None
        self.places = Samples.concatenate(places)

    def __getitem__(self, place: int) -> Column:
        pieces = []
        for start, shape in self._blocks:
            size = np.dtype(complex).itemsize * shape[0] * shape[1]
            self._file.seek(start + place * size)
            pieces.append(np.frombuffer(self._file.read(size), complex).reshape(shape))
        return Column.of(self._sweep_hz, self.indices[place], *np.hstack(pieces))

    def close(self) -> None:
        self._file.close()
