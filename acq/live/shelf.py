"""Many views of one pattern, packed small enough for a report to hold them all."""

import base64
import json
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from processing.arrays import Array

from ..views.panels import View, as_json, decimals_for


def packed(views: Mapping[str, View]) -> str:
    """`unpack` in page/shelf.js undoes it.

    An array is kept as whole steps from one value to the next, counted down from its top. So it deflates well,
    and is kept once however many views hold it, in dBi or in dB.
    """
    places: dict[bytes, int] = {}
    arrays: list[dict[str, Any]] = []

    def store(values: Array) -> dict[str, Any]:
        known, decimals = np.isfinite(values).ravel(), decimals_for(values)
        kept = values.ravel()[known]
        top = float(kept.max()) if len(kept) else 0.0
        steps = np.diff(np.rint((kept - top) * 10**decimals + 1e-4).astype(int), prepend=0)
        if (place := places.setdefault(steps.tobytes() + known.tobytes(), len(places))) == len(arrays):
            arrays.append({"steps": steps.tolist(), "flips": np.flatnonzero(np.diff(known, prepend=True)).tolist()})
        return {"array": place, "top": round(top, decimals + 2), "decimals": decimals, "shape": values.shape}

    listing = {key: as_json(view, store) for key, view in views.items()}
    text = json.dumps({"views": listing, "arrays": arrays}, separators=(",", ":"))
    return base64.b64encode(zlib.compress(text.encode(), 5)).decode()
