"""The columns of the tables that `aperture` writes."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from processing.arrays import length
from processing.inside.aperture import AXES
from processing.inside.sight import Sight

from .pose_columns import POSITION
from .sheets import Columns
from .table import Array, as_level

Block = dict[str, Any]


def _field(sight: Sight) -> Iterator[Block]:
    aperture = sight.aperture
    level = length(aperture.tangential).ravel()
    yield (
        _places(aperture.position_m)
        | _vectors("e", aperture.field)
        | as_level(level / level.max())
        | {"phase_deg": aperture.phase_deg.ravel()}
    )


def _elements(sight: Sight) -> Iterator[Block]:
    rows = [asdict(one) for one in sight.elements or ()]
    columns = {key: [row[key] for row in rows] for key in rows[0]}
    yield {"number": columns.pop("number")} | _places(np.array(columns.pop("position_m"))) | columns


def _currents(sight: Sight) -> Iterator[Block]:
    for face in sight.currents.faces:
        normals = np.broadcast_to(AXES[face.name] + 0.0, face.position_m.shape).reshape(-1, 3)
        outward = {f"normal_{axis}": part for axis, part in zip("xyz", normals.T, strict=True)}
        yield _places(face.position_m) | outward | _vectors("eta_j", face.electric) | _vectors("m", face.magnetic)


def _places(points: Array) -> Block:
    return dict(zip(POSITION, points.reshape(-1, 3).T.round(12) + 0.0, strict=True))


def _vectors(symbol: str, vectors: Array) -> Block:
    parts = zip("xyz", vectors.reshape(-1, 3).T, strict=True)
    return {
        f"{symbol}{axis}_{name}": part for axis, one in parts for name, part in (("re", one.real), ("im", one.imag))
    }


def _over_frequency(blocks_of: Callable[[Sight], Iterable[Block]]) -> Callable[[Sequence[Sight]], Columns]:
    def columns(sights: Sequence[Sight]) -> Columns:
        blocks = [{"freq_hz": [one.freq_hz] * len(block["x_m"])} | block for one in sights for block in blocks_of(one)]
        return {key: [value for block in blocks for value in block[key]] for key in blocks[0]}

    return columns


TABLES = {
    "field": _over_frequency(_field),
    "elements": _over_frequency(_elements),
    "currents": _over_frequency(_currents),
}
