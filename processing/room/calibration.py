"""A zone's calibration from an antenna that is not known, on several mountings."""

import numpy as np

from ..arrays import Array, decibels
from ..calibrated.axes_errors import gap_and_skew, hinge_of
from ..calibrated.stored import ZoneCalibration
from ..fitting.scene import Scene
from ..readings import readings_at
from ..samples import Samples
from ..setup import Setup
from ..transforms.uncertainty import DRAWS
from ..waves.modes import Modes
from .blind import BlindFit
from .probes import probe_fields


def calibrate_blind(samples: Samples, setup: Setup) -> ZoneCalibration:
    """Find the field in the test zone with an antenna that is not known, as `echorange calibrate` does.

    Args:
        samples: whole spheres of one antenna on several mountings, with a probe that stays put.
        setup: with the antenna's radius in metres, and the probe.

    >>> text = Path("scan.toml").read_text().replace("both_sides = true", "mountings = 3")
    >>> _ = Path("mounted.toml").write_text(text)
    >>> mounted = er.run(er.load_scan("mounted.toml"), "mounted.h5", sim=True)
    >>> er.calibrate_blind(mounted.samples(), mounted.setup()).residual_db < -40
    True
    """
    found, residual, top = dict[int, tuple[Array, Array, Array]](), 0.0, None
    # The highest frequency comes first. It sets the zone's degree, and is the likeliest to be refused.
    for column in np.argsort(-samples.freq_hz).tolist():
        fit = BlindFit(Scene.of(readings_at(samples, column), setup, "auto"))
        top = top or fit
        errors = fit.posterior.field_errors(np.random.default_rng(column), DRAWS)
        direct = probe_fields(fit.scene, top.zone, top.probes)
        hinge, of_the_rig = hinge_of(top.scene.axes), [one for one in fit.faults if one.step == "alignment"]
        axes = gap_and_skew(hinge, fit.scene.readings.aut.rotation, of_the_rig)
        found[column] = direct + _padded(fit.room, fit.zone, top.zone), _padded(errors, fit.zone, top.zone), axes
        residual = max(residual, fit.noise / fit.power)
    assert top is not None
    fields, errors, axes = (np.array(part) for part in zip(*(found[column] for column in sorted(found)), strict=True))
    return ZoneCalibration(
        freq_hz=samples.freq_hz,
        radius=top.reach,
        order=top.zone.order,
        channel=top.scene.readings.channel[top.layout.first_of_each_state],
        probe=top.probes,
        fields=fields,
        field_errors=errors.astype(np.complex64),
        residual_db=decibels(residual**0.5),
        hinge=hinge,
        axes_errors=None if hinge is None else axes,
    )


def _padded(fields: Array, modes: Modes, wider: Modes) -> Array:
    out = np.zeros((*fields.shape[:-1], len(wider)), complex)
    out[..., wider.n <= modes.order] = fields
    return out
