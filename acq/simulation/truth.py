"""The far fields that a perfect measurement of the simulated antennas would give."""

from collections.abc import Sequence

import numpy as np

from drivers.rigs.transforms import Array
from processing.directions import direction, tangents
from processing.patterns.pattern import Pattern, angle_grid, check_size

from ..scanfile.scan import Scan
from ..states import state_index
from .antennas import true_aut, true_probe


def true_pattern(
    scan: Scan,
    *,
    freq_hz: float | Sequence[float] | None = None,
    step_deg: float = 2.0,
    probe: bool = False,
    state: str | None = None,
) -> Pattern:
    """The far field of the simulated AUT, or of the simulated probe, alone in free space."""
    frequencies = scan.file.sweep.to_sweep().freq_hz if freq_hz is None else np.unique(freq_hz).astype(float)
    return sample_truth(scan, frequencies, *angle_grid(step_deg), probe=probe, state=state)


def sample_truth(
    scan: Scan, freq_hz: Array, theta_deg: Array, phi_deg: Array, probe: bool = False, state: str | None = None
) -> Pattern:
    check_size(len(freq_hz), theta_deg, phi_deg)
    index = 0 if probe else state_index(scan.states, state, scan.document.name)
    antenna = (true_probe(scan) if probe else true_aut(scan, index)).dipoles
    theta, phi = np.radians(theta_deg)[:, None], np.radians(phi_deg)
    directions = direction(theta, phi)
    fields = np.array([antenna.far_field(f, directions.reshape(-1, 3)).reshape(directions.shape) for f in freq_hz])
    e_theta, e_phi = (np.sum(fields * tangent, axis=-1) for tangent in tangents(theta, phi))
    return Pattern(freq_hz, theta_deg, phi_deg, e_theta, e_phi, np.ones(e_theta.shape, bool))
