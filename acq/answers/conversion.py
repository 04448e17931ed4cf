"""Samples into files for other programs."""

from os import PathLike
from pathlib import Path

from processing.samples import Samples

from ..errors import InputError
from ..formats.lab.touchstone_export import write_folder
from ..formats.sample_table import write_sample_table
from ..formats.text import check_writable


def write_samples(samples: Samples, path: str | PathLike[str]) -> None:
    """Write samples as `echorange convert` does. `load_samples` reads them back.

    Args:
        samples: with their poses, which are written in metres and degrees.
        path: a sample table ending in .csv, or with no ending a new folder of Touchstone files.

    >>> er.write_samples(run.samples()[:4], "samples.csv")
    >>> er.load_samples("samples.csv")
    <Samples: 4 traces at 3 GHz>
    """
    if not isinstance(samples, Samples):
        raise InputError("write_samples takes samples; get them from run.samples() or echorange.load_samples")
    if not (out := Path(path)).suffix:
        write_folder(samples, out)
    elif out.suffix.lower() == ".csv":
        check_writable(out)
        write_sample_table(samples, out, [])
    else:
        raise InputError(f"samples go into a table or a folder; end {out} in .csv, or give it no ending")
