"""The start of a file as text, by which its format is known whatever its name."""

from io import BytesIO
from itertools import islice
from typing import BinaryIO

from ..errors import InputError
from .text import HEAD_BYTES, decode

BINARY = "\0"  # begins the head of a file that is not text, and can be in no other
HDF5_MAGIC = b"\x89HDF\r\n\x1a\n"
MOST_LINES, MOST_LETTERS = 200, 2000  # more than any header needs; they bound the time that a search can take


def head_of(file: BinaryIO | BytesIO) -> str:
    """In lower case, with no blank lines or indents. An HDF5 file gives its `format` and the names at its root."""
    data = file.read(HEAD_BYTES)
    if data.startswith(HDF5_MAGIC):
        return f"{BINARY}hdf5\n{_outline(file)}".lower()
    if data.startswith((b"PK\3\4", b"\x93NUMPY")) or (data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI")):
        return BINARY + data[:MOST_LETTERS].decode("latin-1").lower()
    try:
        lines = (line.strip(' \t;,"\xa0') for line in decode(data, "", is_cut_short=True).split("\n"))
    except InputError:
        return BINARY
    return "".join(f"{line[:MOST_LETTERS]}\n" for line in islice(filter(None, lines), MOST_LINES)).lower()


def _outline(file: BinaryIO | BytesIO) -> str:
    import h5py

    from .hdf5_members import DAMAGED

    try:
        with h5py.File(file, "r") as root:
            return f"format={root.attrs.get('format')}\n" + "".join(f"/{one}\n" for one in islice(root, MOST_LINES))
    except DAMAGED:  # its reader will say so
        return ""
