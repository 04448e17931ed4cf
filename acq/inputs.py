"""Loading samples and setups from whichever file holds them."""

from os import PathLike
from pathlib import Path

from processing.samples import Samples
from processing.setup import Setup

from .errors import InputError
from .formats.sample_table import read_sample_table
from .scanfile.document import Document
from .scanfile.setup import build_setup, read_setup_sections
from .store.run import load_run

RUN_SUFFIXES = (".h5", ".hdf5")
TABLE_SUFFIXES = (".csv", ".tsv", ".txt")


def is_run(path: Path) -> bool:
    return path.suffix.lower() in RUN_SUFFIXES


def load_samples(path: str | PathLike[str]) -> Samples:
    """From a run file or a sample table."""
    path = Path(path)
    if is_run(path):
        return load_run(path).samples()
    if path.suffix.lower() not in TABLE_SUFFIXES:
        raise InputError(f"{path} is neither a run (.h5) nor a sample table (.csv); give one of those")
    return read_sample_table(path)


def load_setup(path: str | PathLike[str]) -> Setup:
    """From a setup file, a scan file or a run file."""
    path = Path(path)
    if is_run(path):
        return load_run(path).setup()
    document = Document.read(path)
    return build_setup(read_setup_sections(document), document)
