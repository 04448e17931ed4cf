"""The far fields that a perfect measurement of the simulated antennas would give."""

from functools import partial

import numpy as np

from drivers.rigs.transforms import Array
from processing.arrays import length
from processing.directions import direction, tangents
from processing.patterns.export_step import fitting_step
from processing.patterns.far_field import FarField
from processing.patterns.metrics import measure
from processing.patterns.pattern import Pattern, angle_grid, check_size
from processing.sampling import wavenumber
from processing.units import Amount, Amounts, degrees, hertz
from sim.dipoles import Dipoles

from ..scanfile.scan import Scan
from ..states import state_index
from .antennas import true_aut, true_probe


def true_pattern(
    scan: Scan,
    *,
    freq_hz: Amounts | None = None,
    step_deg: Amount | None = 2.0,
    probe: bool = False,
    state: str | None = None,
) -> Pattern:
    """The far field of a simulated antenna, alone in free space, as `echorange truth` writes it.

    Args:
        scan: whose [sim] describes the antenna.
        freq_hz: in hertz; by default the sweep's.
        step_deg: in degrees. With None, it follows the beam at the highest frequency.
        probe: the simulated probe's pattern, not the AUT's.
        state: the antenna's state, if it has several.

    >>> er.true_pattern(scan, freq_hz="2.45 GHz", step_deg="30 deg")
    <Pattern: 7 θ by 12 φ at 2.45 GHz>
    """
    frequencies = scan.file.sweep.to_sweep().freq_hz if freq_hz is None else np.unique(hertz(freq_hz)).astype(float)
    if step_deg is None:
        far_field = _far_field(_antenna(scan, probe, state, frequencies), float(frequencies.max()))
        step_deg = fitting_step(far_field, measure(far_field)[0], len(frequencies))
    return sample_truth(scan, frequencies, *angle_grid(degrees(step_deg)), probe=probe, state=state)


def sample_truth(
    scan: Scan, freq_hz: Array, theta_deg: Array, phi_deg: Array, probe: bool = False, state: str | None = None
) -> Pattern:
    check_size(len(freq_hz), theta_deg, phi_deg)
    antenna = _antenna(scan, probe, state, freq_hz)
    theta, phi = np.radians(theta_deg)[:, None], np.radians(phi_deg)
    directions = direction(theta, phi)
    fields = np.array([antenna.far_field(f, directions.reshape(-1, 3)).reshape(directions.shape) for f in freq_hz])
    e_theta, e_phi = (np.sum(fields * tangent, axis=-1) for tangent in tangents(theta, phi))
    return Pattern(freq_hz, theta_deg, phi_deg, e_theta, e_phi, np.ones(e_theta.shape, bool))


def _antenna(scan: Scan, probe: bool, state: str | None, freq_hz: Array) -> Dipoles:
    if probe:
        return true_probe(scan, float(max(freq_hz))).dipoles
    return true_aut(scan, state_index(scan.states, state, scan.document.name)).dipoles


def _far_field(antenna: Dipoles, freq_hz: float) -> FarField:
    radius = float(length(antenna.position - antenna.position.mean(axis=0)).max())
    return FarField(
        freq_hz=freq_hz,
        vectors=partial(antenna.far_field, freq_hz),
        supported=lambda directions: np.ones(len(directions), bool),
        order=1 + int(wavenumber(freq_hz) * radius),
    )
