"""Loading samples and setups from whichever file holds them."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from processing.acceptance.rules import Rule
from processing.arrays import Array
from processing.link import Link
from processing.samples import Samples
from processing.setup import Setup

from .errors import InputError
from .formats.folders import members
from .formats.grouping import alike_rows, surely_differ
from .formats.lab.centring import centred
from .formats.lab.columns import VALUES
from .formats.lab.folder import read_folder
from .formats.lab.geometry import to_samples
from .formats.lab.layouts.advice import Advice
from .formats.lab.unused_keys import unused_on_lab_file, unused_on_own_file
from .formats.registry import RUN, SAMPLE_TABLE, format_of
from .formats.sample_table import read_sample_table
from .formats.text import read_bytes
from .scanfile.document import Document
from .scanfile.limit_sections import to_rules
from .scanfile.setup import build_setup, read_setup_sections
from .scanfile.setup_sections import SetupFile
from .scanfile.table_section import TableSection
from .states import state_index
from .store.run import load_run


def is_run(path: Path) -> bool:
    return format_of(path) is RUN


def names_hdf5(path: Path) -> bool:
    """For an output, whose ending alone counts."""
    return path.suffix.lower() in RUN.endings


def holds_pattern(path: Path) -> bool:
    """And not samples. A file that cannot be read is left to the reader that its ending names to complain of."""
    try:
        found = members(path).format if path.is_dir() else format_of(path)
    except InputError:
        return False
    return found is not None and found.holds_pattern


def load_samples(
    path: str | PathLike[str], *, setup: str | PathLike[str] | None = None, state: str | None = None
) -> Samples:
    """Read samples, with positions in metres and frequencies in hertz whatever the file's units.

    Args:
        path: a run, a table, an array file, or a folder of sweeps or tables.
        setup: a file whose [table] describes a lab's table.
        state: the antenna's state, if the run has several.

    >>> len(er.load_samples("horn.h5")) == len(run.samples())
    True
    """
    return read_samples(Path(path), Path(setup) if setup else None, state)[0]


def states_in(path: Path) -> tuple[str, ...]:
    return load_run(path).states if is_run(path) else ()


def parameters_in(path: Path, samples: Samples, state: str | None) -> dict[str, Array]:
    """All that a run measured with these samples, by name and with the signal first. Other inputs have none."""
    if not is_run(path) or len(names := (run := load_run(path))._header.parameters) < 2:
        return {}
    traces = np.concatenate([rows["trace"][np.isin(rows["seq"], samples.seq)] for rows in run._rows(state)])
    return {name: traces[:, index] for index, name in enumerate(names)}


def setup_for(path: Path, given: Path | None) -> Path | None:
    """A folder of samples may bring its own."""
    own = path / "setup.toml"
    return own if given is None and own.is_file() else given


def read_samples(
    path: Path, setup: Path | None, state: str | None = None, freq_hz: Sequence[float] = ()
) -> tuple[Samples, list[str]]:
    """With warnings of what was assumed, left out or repeated. One `freq_hz` names that of a table without any."""
    if is_run(path):
        run = load_run(path)
        return run.samples(state=state), run.warnings() + unused_by_run(setup)
    state_index((), state, path)
    setup = setup_for(path, setup)
    sections = _sections(setup)
    samples, notes = _read_foreign(path, sections.table, freq_hz)
    by_run = setup is not None and is_run(setup) and any(load_setup(setup).aut_center)
    if not (
        by_run
        or samples.levels_only
        or "center" in sections.aut.model_fields_set
        or "origin" in sections.table.model_fields_set
    ):
        samples, found = centred(samples)
        notes += found
    if repeated := _repeated_poses(samples):
        notes.append(f"{repeated} of {len(samples)} samples repeat the pose of another; all were used")
    return samples, notes


def _repeated_poses(samples: Samples) -> int:
    poses = samples.probe.seen_from(samples.aut.position, samples.aut.rotation)
    position = poses.position / max(1, np.abs(poses.position).max())
    if surely_differ(position.round(7)):
        return 0
    place = np.column_stack([position, poses.rotation.reshape(-1, 9)])
    place = place[np.hypot(*place[:, :2].T) > 1e-7]  # a sphere's poles repeat by design
    return len(place) and len(place) - len(alike_rows((place.round(7) + 0.0).T)[0])


def unused_by_run(setup: Path | None) -> list[str]:
    """A warning for each [table] key of a setup that is given with a run."""
    return unused_on_own_file(_sections(setup).table, "a run holds its own poses and frequencies")


def load_rules(*paths: Path | None) -> tuple[Rule, ...]:
    """The limits and masks of the first of these setups or runs that has any."""
    for path in filter(None, paths):
        sections = read_setup_sections(load_run(path)._header.scan if is_run(path) else Document.read(path))
        if sections.limits or sections.masks:
            return to_rules([*sections.limits, *sections.masks])
    return ()


def load_link(setup: Path | None) -> Link | None:
    return _sections(setup).link.to_link()


def _sections(setup: Path | None) -> SetupFile:
    return read_setup_sections(Document.read(setup)) if setup and not is_run(setup) else SetupFile()


def _read_foreign(path: Path, section: TableSection, freq_hz: Sequence[float]) -> tuple[Samples, list[str]]:
    if path.is_dir():
        reading = read_folder(path, section)
    elif (found := format_of(path)) is None or found.holds_pattern:
        read_bytes(path, count=0)  # which says so if there is no such file
        raise InputError(
            f"{path} holds no samples; give a run, a table, a file of arrays or a folder with one file for each angle"
        )
    elif found is SAMPLE_TABLE:
        samples = read_sample_table(path)
        samples.values = samples.values.conj() if section.conjugate else samples.values
        return samples, unused_on_own_file(section, "a sample table has fixed columns and whole poses", "conjugate")
    else:
        try:
            reading = found.module.read(path, section)
        except Advice as advice:
            raise advice.without("frequency") if len(freq_hz) == 1 else advice from None
        if reading.kind == "text" and reading.columns.keys() <= {"frequency", *VALUES}:
            raise InputError(f"{path} is one sweep, with no position; give the folder with one for each angle")
    samples, notes = to_samples(reading.columns, reading.section, str(path), freq_hz)
    return samples, [*reading.notes, *notes, *unused_on_lab_file(section, reading.columns, reading.kind)]


def load_setup(path: str | PathLike[str]) -> Setup:
    """Read the `Setup` in the setup file, scan file or run at `path`.

    >>> er.load_setup("scan.toml").aut_radius
    0.03
    """
    path = Path(path)
    if is_run(path):
        return load_run(path).setup()
    document = Document.read(path)
    return build_setup(read_setup_sections(document), document)
