"""Every format that is read, and how it is recognised. A new one is a module and a line here.

A module of patterns has `read(data, name) -> Pattern`, and `write(pattern, path)` if it has endings.
A module of samples has `read(path, section) -> Reading`. Each is loaded only when it is needed.
"""

import re
from dataclasses import dataclass
from importlib import import_module
from io import BytesIO
from pathlib import Path
from typing import Any

from .head import BINARY, head_of
from .text import LARGEST_TEXT_BYTES

LISTING_BYTES = 500 * 2**20  # of a format that is parsed line by line, in several times as much memory


@dataclass(frozen=True)
class Format:
    """Each of the `signs` is found in the head of such a file. `endings` decide only where no format's signs are."""

    module_name: str
    signs: tuple[str, ...]
    endings: tuple[str, ...] = ()
    most_bytes: int = LARGEST_TEXT_BYTES  # of a pattern; a reader of samples opens its file itself

    @property
    def holds_pattern(self) -> bool:
        return self.module_name.startswith("pattern_files.")

    @property
    def module(self) -> Any:
        return import_module(f"{__package__}.{self.module_name}")

    def fits(self, head: str) -> bool:
        return all(re.search(sign, head, re.MULTILINE) for sign in self.signs)


_GAP = r"[ \t;,]+"
_REAL = r"[-+−]?(?:\d++(?:\.\d*+)?|\.\d++)(?:[ed][-+−]?\d++)?"
_WHOLE = r"\d++"
_PATTERN_AXES = (r"freq[_ -]hz", r"theta[_ -]deg", r"phi[_ -]deg")


def _row(*cells: str) -> str:
    """Commas part the numbers or are decimal marks, but not both."""
    with_commas = r"[ \t;]+".join(cell.replace(r"\.", ",") for cell in cells)
    return rf"(?:{_GAP.join(cells)}|{with_commas})\n"


_PAIR = _row(_REAL, _REAL)
_TWO_FIELDS = _row(*[_REAL] * 4)
_CUT_HEADER = _row(_REAL, _REAL, _WHOLE, _REAL, r"-?\d", "[12]", "[23]")
_RANGE = _row(_REAL, _REAL, _WHOLE)
_SPH_SIZES = _row(*[_WHOLE] * 3, rf"\d+(?:{_GAP}\d+)?")

RUN = Format("", (rf"\A{BINARY}hdf5\nformat=echorange run$",), (".h5", ".hdf5"))
TOUCHSTONE = Format("lab.touchstone", (r"\A(?:[!\[].*\n)*+# *[kmg]?hz +s +(?:ri|ma|db)\b",))
SAMPLE_TABLE = Format("sample_table", (r"pol[_ -]x(?![_ -]?pol)|pol_z",))
# Workbooks, and any text that nothing else claims.
TABLE = Format("lab.tables", (rf"\A{BINARY}pk",), (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".ods"))
ALL = (
    RUN,
    Format("pattern_files.table", (*_PATTERN_AXES, r"etheta[_ -]re|^(?=.*level[_ -]db).*\bvalid\b"), (".csv",)),
    Format("pattern_files.hdf5", (rf"\A{BINARY}hdf5\nformat=echorange pattern$",), (".h5",)),
    Format("pattern_files.ticra_cut", (rf"^{_CUT_HEADER}{_TWO_FIELDS}",), (".cut",)),
    Format("pattern_files.ticra_sph", (rf"^{_SPH_SIZES}(?:.*\n){{3,5}}{_row('0', _REAL)}{_TWO_FIELDS}",), (".sph",)),
    Format("pattern_files.feko", (r"^#+ *no\. of theta samples", r"re\(etheta\)"), (".ffe",)),
    Format("pattern_files.cst", (r"^// *cst farfield source file",), (".ffs",)),
    Format("pattern_files.hfss", (rf"^{_RANGE}{_RANGE}(?:freq.*\n){{0,2}}{_TWO_FIELDS}",), (".ffd",)),
    Format("pattern_files.msi", (rf"^{_row('(?:horizontal|vertical)', _WHOLE)}{_PAIR}",), (".msi", ".pln")),
    Format("pattern_files.cst_text", (r"^(?=.*\[deg)(?=.*abs\()(?=.*phase\().*ax\. ?ratio",), (), LISTING_BYTES),
    Format("pattern_files.nec", (r"^-[- ]*(?:structure specification|angles.*e\(theta\))",), (), LISTING_BYTES),
    Format("pattern_files.openems", (rf"\A{BINARY}hdf5$", "^/mesh$", "^/nf2ff$"), (), LISTING_BYTES),
    Format("pattern_files.satenv", (r"e\(theta\)\.\s+real\s+part",), (), LISTING_BYTES),
    Format("lab.satimo", (r"^trxv5$",)),
    Format("lab.citi", (r"^citifile\b",)),
    TOUCHSTONE,
    Format("lab.arrays", (rf"\A{BINARY}(?:matlab |.numpy|pk[\s\S]{{28}}[^\0]*?\.npy)",), (".mat", ".npz", ".npy")),
    SAMPLE_TABLE,
    TABLE,
)  # fmt: skip
WRITTEN = {ending: one for one in ALL if one.holds_pattern for ending in one.endings}


def is_touchstone(path: Path) -> bool:
    """By its ending, which is where such a file states its ports."""
    return re.fullmatch(r"\.(s\d+p|ts)", path.suffix.lower()) is not None


def format_of(path: Path) -> Format | None:
    """Of a file. One that cannot be read goes by its ending, and its reader will complain of it."""
    try:
        with path.open("rb") as file:
            head = head_of(file)
    except OSError:
        head = BINARY
    found = _recognised(head, path.suffix.lower())
    return TOUCHSTONE if found is TABLE and is_touchstone(path) else found


def format_in(data: bytes, name: str) -> Format | None:
    return _recognised(head_of(BytesIO(data)), Path(name).suffix.lower())


def _recognised(head: str, ending: str) -> Format | None:
    named = sorted((one for one in ALL if ending in one.endings), key=lambda one: one.holds_pattern)
    for one in (*(one for one in named if one is not TABLE), *ALL):
        if one.fits(head):
            return one
    return named[0] if named else None if head.startswith(BINARY) or ending == ".toml" else TABLE
