"""What a wrong field in the zone does to an antenna that was solved with it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, white
from ..fitting.algebra import energy, inner, times
from ..samples import Readings
from ..transforms.expansion import Expansion
from ..transforms.ridge import Fit
from ..transforms.uncertainty import DRAWS
from ..waves.modes import Modes
from ..waves.rotation import rotated

ROWS_PER_PASS = 1024


def passes(readings: Readings) -> list[Readings]:
    return [readings[start : start + ROWS_PER_PASS] for start in range(0, len(readings), ROWS_PER_PASS)]


def rows_for_antenna(modes: Modes, field: Array, readings: Readings) -> Array:
    return rotated(modes, field, readings.aut.rotation.transpose(0, 2, 1))


def rows_for_field(modes: Modes, antenna: Array, readings: Readings) -> Array:
    """Turning the antenna one way is turning the field the other."""
    return rotated(modes, antenna.conj(), readings.aut.rotation).conj()


@dataclass(frozen=True, eq=False)
class ZoneErrors:
    """Likely errors of the solution, as columns.

    They come from the scan's `noise`, from what the `calibration` left open, and from a `change` of the room or the
    rig since. Of the residual, the calibration's own errors explain the share `foreseen`, and a change `changed`.
    """

    noise: Array
    calibration: Array
    change: Array
    foreseen: float
    changed: float

    @classmethod
    def of(
        cls,
        parts: list[tuple[int, Readings]],
        fields: Array,
        doubts: Array,
        expansion: Expansion,
        fit: Fit,
        covariance: Array,
    ) -> "ZoneErrors":
        """Each part has its probe state, which indexes `fields` and the draws of their error, `doubts`."""
        rng, modes, count = np.random.default_rng(0), expansion.modes, doubts.shape[1]
        wrong = np.concatenate([doubts, white(rng, len(fields), DRAWS, len(modes))], axis=1)
        calibration, change, noise = slice(count), slice(count, count + DRAWS), slice(count + DRAWS, -1)

        def matrices() -> Iterator[tuple[Array, Array]]:
            """Made afresh each time, as together they could fill the memory."""
            for state, rows in parts:
                of_field = rows_for_field(modes, fit.solution * expansion.scale, rows)
                yield rows_for_antenna(modes, fields[state], rows) * expansion.scale, of_field

        errors, projection = [], np.zeros((len(modes), count + 2 * DRAWS), complex)
        for (state, rows), (of_antenna, of_field) in zip(parts, matrices(), strict=True):
            errors.append(np.hstack([times(of_field, wrong[state].T), white(rng, len(rows), DRAWS)]))
            projection += inner(of_antenna, errors[-1])
        solutions = np.column_stack([times(covariance, projection), fit.solution])

        left, pull = np.zeros(solutions.shape[1]), np.zeros((len(fields), *solutions.shape), complex)
        for (state, rows), (of_antenna, of_field), error in zip(parts, matrices(), errors, strict=True):
            residual = np.column_stack([error, rows.values]) - times(of_antenna, solutions)
            left += energy(residual)
            pull[state] += inner(of_field, residual)
        pulls, left = energy(np.vstack(list(pull))), np.maximum(left, 1e-300)

        # A residual that comes from a wrong field pulls on that field far harder than noise does.
        of_change, of_noise, found = (pulls[one].sum() / left[one].sum() for one in (change, noise, slice(-1, None)))
        structured = float(np.clip((found - of_noise) / (of_change - of_noise), 0, 1)) if of_change > of_noise else 1.0
        # The draws can have been no larger than the residual allows.
        expected = left[calibration].sum() / max(count, 1) / left[-1]
        foreseen = float(min(expected, 1))
        changed = max(structured - foreseen, 0)
        return cls(
            solutions[:, noise] * np.sqrt((1 - max(structured, foreseen)) * left[-1] / left[noise].mean()),
            solutions[:, calibration] / np.sqrt(max(expected, 1)),
            solutions[:, change] * np.sqrt(changed * left[-1] / left[change].mean()),
            foreseen,
            changed,
        )
