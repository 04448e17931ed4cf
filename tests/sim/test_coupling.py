"""The quick sums, and the waveguide's few dipoles, against the formulas that they stand for."""

from dataclasses import replace

import numpy as np
import pytest

import acq
from sim.antennas import random_antenna
from sim.coupling import BLOCK
from sim.dipoles import LIGHT_SPEED, reactions
from sim.waveguide import waveguide
from tests.helpers import make_scan

WIDTH, HEIGHT = 0.02286, 0.01016  # WR90


@pytest.mark.parametrize("count", [1, 5, 2 * BLOCK + 3])
@pytest.mark.parametrize("freq_hz", [[3e9], [1e9, 2e9, 3e9, 4e9, 4.5e9, 7e9, 8e9, 9e9, 40e9], [3e9, 2e9, 1e9]])
def test_reactions_are_those_of_the_dipoles_fields(count, freq_hz):
    rng, k = np.random.default_rng(0), 2 * np.pi * np.array(freq_hz)[:, None, None] / LIGHT_SPEED
    feed = rng.normal(size=(len(freq_hz), count, 2)) @ [1, 1j]
    sources = replace(random_antenna(0.2, rng, count), lag=rng.random(count), feed=lambda _: feed)
    receivers = replace(random_antenna(5.0, rng, 3), lag=rng.random(3))

    offset = receivers.position[:, None] - sources.position
    r = np.linalg.norm(offset, axis=-1)
    n, u = offset / r[..., None], 1 / (1j * k * r)[..., None]

    def field(own, dual):
        radial = np.sum(own * n, axis=-1, keepdims=True) * n
        return (1 + u + u**2) * own - (1 + 3 * u + 3 * u**2) * radial + (1 + u) * np.cross(n, dual)

    electric, magnetic = field(sources.electric, -sources.magnetic), field(sources.magnetic, sources.electric)
    read = np.sum(receivers.electric[:, None] * electric - receivers.magnetic[:, None] * magnetic, axis=-1)
    spread = np.exp(-1j * k * (r + sources.lag + receivers.lag[:, None])) / r
    expected = np.einsum("frs,fs->rf", read * spread, feed)
    assert reactions(sources, receivers, np.array(freq_hz)) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("freq_hz", [7e9, 8.2e9, 10e9, 11e9, 12.4e9, 30e9])
def test_the_waveguide_radiates_as_its_aperture_in_every_direction(freq_hz):
    scan = make_scan(probe={"model": "oewg", "waveguide": "WR90"}, sweep={"frequencies": [10e9]})
    pattern = acq.true_pattern(scan, freq_hz=freq_hz, step_deg=5, probe=True)
    theta, phi = np.radians(pattern.theta_deg)[:, None], np.radians(pattern.phi_deg)
    across, along = (np.sin(theta) * part * freq_hz / LIGHT_SPEED for part in (np.cos(phi), np.sin(phi)))
    cosine = np.pi / 4 * (np.sinc(WIDTH * along + 0.5) + np.sinc(WIDTH * along - 0.5))
    admittance = np.sqrt(1 - (LIGHT_SPEED / 10e9 / (2 * WIDTH)) ** 2)
    factor = np.sinc(HEIGHT * across) * cosine / (1 + admittance)
    e_theta = factor * np.cos(phi) * (1 + admittance * np.cos(theta))
    e_phi = -factor * np.sin(phi) * (admittance + np.cos(theta))
    assert np.hypot(abs(pattern.e_theta[0] - e_theta), abs(pattern.e_phi[0] - e_phi)).max() < 10 ** (-75 / 20)


def test_a_waveguide_at_mid_band_takes_a_dozen_dipoles():
    assert len(waveguide(WIDTH, HEIGHT, 10e9, 10e9)) == 12
