"""What a wrong field in the zone does to an antenna that was solved with it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, white
from ..fitting.algebra import energy, inner, times
from ..transforms.uncertainty import DRAWS
from .antenna_fit import AntennaFit
from .rows import rows_for_field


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
    def of(cls, found: AntennaFit, doubts: Array) -> "ZoneErrors":
        """`doubts` are draws of the error of each state's field."""
        expansion, fields, fit, parts = found.expansion, found.fields, found.fit, found.parts
        rng, modes, count = np.random.default_rng(0), expansion.modes, doubts.shape[1]
        wrong = np.concatenate([doubts, white(rng, len(fields), DRAWS, len(modes))], axis=1)
        calibration, change, noise = slice(count), slice(count, count + DRAWS), slice(count + DRAWS, -1)

        def matrices() -> Iterator[tuple[Array, Array]]:
            """Made afresh each time, as together they could fill the memory."""
            for state, _, part in parts:
                yield found.rows(state, part), rows_for_field(modes, fit.solution * expansion.scale, part)

        errors, projection = [], np.zeros((len(modes), count + 2 * DRAWS), complex)
        for (state, _, part), (of_antenna, of_field) in zip(parts, matrices(), strict=True):
            errors.append(np.hstack([times(of_field, wrong[state].T), white(rng, len(part), DRAWS)]))
            projection += inner(of_antenna, errors[-1])
        whole, solutions = found.slopes.after_fitting(
            found.rig.shown, np.vstack(errors), times(found.covariance, projection)
        )
        errors = np.split(whole, np.cumsum([len(one) for one in errors[:-1]]))
        solutions = np.column_stack([solutions, fit.solution])

        left, pull = np.zeros(solutions.shape[1]), np.zeros((len(fields), *solutions.shape), complex)
        for (state, _, part), (of_antenna, of_field), error in zip(parts, matrices(), errors, strict=True):
            residual = np.column_stack([error, part.values]) - times(of_antenna, solutions)
            left += energy(residual)
            pull[state] += inner(of_field, residual)
        pulls, left = energy(np.vstack(list(pull))), np.maximum(left, 1e-300)

        # A residual that comes from a wrong field pulls on that field far harder than noise does.
        of_change, of_noise, seen = (pulls[one].sum() / left[one].sum() for one in (change, noise, slice(-1, None)))
        structured = float(np.clip((seen - of_noise) / (of_change - of_noise), 0, 1)) if of_change > of_noise else 1.0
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
