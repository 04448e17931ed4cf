"""The positions that the names of a folder's files give."""

import re
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...scanfile.table_section import TableSection
from .columns import ALL_UNITS, VALUES, Column, add_column, meaning

_NUMBER = re.compile(r"([a-zθφ]*?)([_ =]*)(minus|neg|(?<![a-z])m|[-+]*)(\d+(?:[.,p]\d+)?)_?(deg|°|rad|mm|cm)?")
_FREQUENCY = re.compile(r"\d++(?:[.,p]\d++)?[ _]?[kmg]hz")  # which must not be taken for an angle


def positions(paths: list[Path], section: TableSection, labelled_only: bool = False) -> dict[str, Column]:
    """Numbers after a word such as az or theta, or else the one number that varies, as an angle."""
    stems = (_FREQUENCY.sub(" f", path.stem.lower()) if labelled_only else path.stem.lower() for path in paths)
    found = [_NUMBER.findall(stem) for stem in stems]
    folder, ending = paths[0].parent, paths[0].suffix
    cure = f"name them like az_-10.5deg{ending} or theta_30_phi_45_pol_90{ending}"
    if len({len(one) for one in found}) > 1:
        if labelled_only:
            return {}
        raise InputError(f"the files in {folder} are not all named alike; {cure}, and move others away")
    labelled: dict[str, Column] = {}
    varying = []
    for tokens in zip(*found, strict=True):
        labels, gaps, signs, digits, units = zip(*tokens, strict=True)
        if not gaps[0] and all(sign.startswith("-") for sign in signs):  # a hyphen, then
            signs = tuple(sign[1:] for sign in signs)
        values = np.array([float(re.sub("[,p]", ".", text)) for text in digits])
        values *= [1 if sign in ("", "+") else -1 for sign in signs]
        role = (meaning(labels[0], section) or ("",))[0] if labels[0] not in ALL_UNITS else ""
        column = Column(
            labels[0] or "the number in the names", units[0] or (None if role in ("x", "y", "z") else "deg"), values
        )
        if role and role not in ("frequency", *VALUES):
            if len(set(labels)) > 1:
                raise InputError(f"the files in {folder} are not all named alike; {cure}")
            add_column(labelled, role, column, str(folder))
        elif np.ptp(values):
            is_counter = not units[0] and np.all(np.diff(np.unique(values)) == 1) and values.min() >= 0
            varying.append(None if is_counter and len(values) not in (360, 361) else column)
    if labelled_only or labelled.keys() - {"pol"}:
        return labelled
    if len(varying) != 1 or varying[0] is None:
        raise InputError(f"the names in {folder} do not show which number is an angle; {cure}")
    return labelled | {"angle": varying[0]}
