"""A zone's calibration from an antenna that is not known, on several mountings."""

import numpy as np

from ..arrays import Array, decibels
from ..calibrated.stored import ZoneCalibration
from ..fitting.scene import Scene
from ..samples import Samples, readings_at
from ..setup import Setup
from ..transforms.uncertainty import DRAWS
from ..waves.modes import Modes
from .blind import BlindFit
from .probes import probe_fields

NOT_KEPT = "{}; a calibration cannot hold that, so mend the rig and calibrate again, or state it in [tolerances]"


def calibrate_blind(samples: Samples, setup: Setup) -> ZoneCalibration:
    """The highest frequency comes first. It sets the zone's degree, and is the likeliest to be refused."""
    found, residual, top = dict[int, tuple[Array, Array]](), 0.0, None
    for column in np.argsort(-samples.freq_hz).tolist():
        fit = BlindFit(Scene.of(readings_at(samples, column), setup, "auto"))
        top = top or fit
        errors = fit.posterior.field_errors(np.random.default_rng(column), DRAWS)
        direct = probe_fields(fit.scene, top.zone, top.probes)
        found[column] = direct + _padded(fit.room, fit.zone, top.zone), _padded(errors, fit.zone, top.zone)
        residual = max(residual, fit.noise / fit.power)
    assert top is not None
    fields, errors = (np.array(part) for part in zip(*(found[column] for column in sorted(found)), strict=True))
    misaligned = [fault for fault in top.faults if fault.step == "alignment"]
    return ZoneCalibration(
        freq_hz=samples.freq_hz,
        radius=top.reach,
        order=top.zone.order,
        channel=top.scene.readings.channel[top.layout.first_of_each_state],
        probe=top.probes,
        fields=fields,
        field_errors=errors.astype(np.complex64),
        residual_db=decibels(residual**0.5),
        warnings=tuple(NOT_KEPT.format(one.report(one.sizes, top.doubts_of(one))[0]) for one in misaligned),
    )


def _padded(fields: Array, modes: Modes, wider: Modes) -> Array:
    out = np.zeros((*fields.shape[:-1], len(wider)), complex)
    out[..., wider.n <= modes.order] = fields
    return out
