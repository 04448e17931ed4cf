from dataclasses import replace

import numpy as np
import pytest
from scipy.signal.windows import chebwin

from benchmarks.arrays import CASES, FREQ_HZ, WAVELENGTH, Case, K, errors, flagged, measured
from benchmarks.cables import boxed, near_field, pattern_of, with_cable
from processing import DataError, Elements, Setup, error_level, look_inside
from processing.arrays import decibels, length, white
from processing.directions import direction, tangents
from processing.inside.elements import judge
from processing.inside.excitations import Excitations
from processing.patterns.pattern import of_levels
from sim import antennas
from sim.dipoles import Dipoles
from sim.wires import Wire, wire_antenna


def lattice(count, spacing=0.55):
    return Elements.lattice(count, (spacing * WAVELENGTH,) * 2)


def scattered(count, seed=0):
    return np.exp(np.random.default_rng(seed).normal(size=(count, 2)) @ [0.04, 0.05j])


def patches(layout, excitations):
    return antennas.array(antennas.patch(WAVELENGTH), layout.position_m, excitations)


def seen(source, layout=None, **choices):
    [sight] = look_inside(source, Setup(elements=layout), **choices).frequencies
    return sight


def level_of(ours, true):
    return decibels(length(ours - true).max() / length(true).max())


def worst(sight, truth):
    return np.max(errors(sight.elements, truth)[:2], axis=1)


def judged(layout, excitations):
    values = excitations / np.sqrt(np.mean(abs(excitations) ** 2)) + 0.003 * white(
        np.random.default_rng(1), len(layout)
    )
    return judge(layout, K, Excitations(values, np.full((2, len(layout)), 1e-5), len(layout), 1e-4, 0, True))


@pytest.mark.slow
@pytest.mark.parametrize("geometry", ["plane", "sphere"])
def test_16_by_16_elements_are_found_within_half_a_decibel_and_three_degrees(geometry):
    case = Case(geometry, scatter=(1, 10), even=True, faults=2, probe="dipole", element="huygens")
    samples, setup, (truth, dead, detuned) = measured(case, 0)
    [sight] = look_inside(samples, setup, method="none").frequencies
    assert np.all(worst(sight, truth) < [0.5, 3])
    assert (flagged(sight.elements, "dead"), flagged(sight.elements, "detuned")) == ({*dead}, {*detuned})


def test_a_steered_array_off_the_centre_with_an_unknown_probe_lies_within_its_uncertainty():
    case = Case(count=(6, 5), steered=True, faults=1, center=(1, -0.5, -0.5), probe="oewg", distance=2)
    samples, setup, (truth, dead, detuned) = measured(case, 3)
    [sight] = look_inside(
        samples, Setup(aut_center=setup.aut_center, elements=setup.elements), method="none"
    ).frequencies
    shares = errors(sight.elements, truth)[2]
    assert np.all(worst(sight, truth) < [0.3, 2])
    assert 0.3 < np.sqrt(np.mean(shares**2)) < 0.8  # they are two standard deviations
    assert (flagged(sight.elements, "dead"), flagged(sight.elements, "detuned")) == ({*dead}, {*detuned})


def test_a_gate_reaches_the_samples_that_elements_are_fitted_to():
    case = replace(CASES["plane, wall behind it, gated"], count=(4, 4), distance=2, faults=0, element="huygens")
    samples, setup, (truth, _, _) = measured(case, 0, noise_db=-70)
    plain, gated = (
        look_inside(samples, replace(setup, aut_radius=None), method=method, freq_hz=FREQ_HZ).frequencies[0]
        for method in ("none", "gate")
    )
    assert gated.element_fit.unexplained_db < plain.element_fit.unexplained_db - 8
    assert np.all(worst(gated, truth) < worst(plain, truth) / 2)


def test_corrections_restore_the_taper_and_the_steering():
    layout = lattice((8, 6))
    meant = np.outer(np.hamming(8)[1:-1], np.hamming(10)[1:-1]).ravel() * np.exp(-0.5j * K * layout.position_m[:, 0])
    truth = meant * scattered(48) * np.where(np.arange(48) == 13, 0.6j, 1)
    sight = seen(pattern_of(patches(layout, truth), -70), layout)
    added = np.array(
        [10 ** (one.correction_db / 20) * np.exp(1j * np.radians(one.correction_deg)) for one in sight.elements]
    )
    after = truth * added / meant
    assert flagged(sight.elements, "detuned") == {13}
    assert np.abs(after / after.mean() - 1).max() < 0.07


@pytest.mark.filterwarnings("ignore:This window")
@pytest.mark.parametrize("count", [(16, 1), (8, 6), (16, 16)])
def test_no_taper_or_beam_of_a_sound_array_is_flagged(count):
    layout = lattice(count)
    (x, y, _), radius = layout.position_m.T, length(layout.position_m) / length(layout.position_m).max()
    chebyshev = np.outer(chebwin(count[1], 20), chebwin(count[0], 20)).ravel()
    for taper in (chebyshev, 0.2 + 0.8 * np.cos(np.pi / 2 * radius) ** 2, np.sin(2 * x / x.max())):
        elements, *_ = judged(layout, taper * scattered(len(layout)) * np.exp(-1j * K * (0.6 * x - 0.3 * y)))
        assert {one.status for one in elements} == {"ok"}


@pytest.mark.parametrize("dead", [range(8, 16), range(0, 48, 8), range(24)])
def test_dead_rows_are_not_taken_for_a_taper(dead):
    elements, _, _ = judged(lattice((8, 6)), scattered(48) * ~np.isin(np.arange(48), dead))
    assert (flagged(elements, "dead"), flagged(elements, "detuned")) == ({*dead}, set())
    assert elements[dead[0]].correction_db is None


def test_intended_excitations_show_a_fault_among_any_phases():
    places, rng = lattice((4, 4)).position_m, np.random.default_rng(0)
    level_db, phase_deg = rng.uniform(-12, -2, 16), rng.uniform(-180, 180, 16)
    truth = 10 ** (level_db / 20) * np.exp(1j * np.radians(phase_deg + 30 * (np.arange(16) == 5)))
    elements, _, warnings = judged(Elements(places, level_db, phase_deg), 3j * truth)
    assert (flagged(elements, "detuned"), warnings) == ({5}, [])
    assert elements[5].correction_deg == pytest.approx(-30, abs=1)
    assert (elements[0].level_db, elements[0].phase_deg) == pytest.approx((level_db[0], phase_deg[0]), abs=0.3)
    assert "scatter too widely" in " ".join(judged(Elements(places), truth)[2])


def test_coupled_wires_show_the_open_one_and_no_other():
    layout = lattice((4, 4), 0.6)
    places = layout.position_m / WAVELENGTH
    wires = [Wire(tuple(at), 0.46, fed=i != 6, coil=1e6 * (i == 6)) for i, at in enumerate(places)]
    wires += [Wire((x, y, -0.2), 0.52) for x, y, _ in places]
    sight = seen(pattern_of(wire_antenna(wires, FREQ_HZ).dipoles, -60), layout)
    assert flagged(sight.elements, "ok") == {*range(16)} - {6}
    assert sight.elements[6].level_db < -6  # its reflector still radiates
    assert "suspect coupling" in " ".join(sight.warnings)


def test_elements_too_close_to_tell_apart_are_null():
    layout = lattice((8, 6), 0.2)
    sight = seen(pattern_of(patches(layout, scattered(48)), -50), layout)
    assert {(one.level_db, one.phase_deg, one.status) for one in sight.elements} == {(None, None, None)}
    assert "determines only" in sight.warnings[0]


@pytest.mark.parametrize("wrong", [lattice((6, 4), 0.58), lattice((4, 6)), lattice((6, 4), 0.055)])
def test_a_wrong_layout_is_warned_of(wrong):
    sight = seen(pattern_of(patches(lattice((6, 4)), scattered(24)), -60), wrong)
    assert "check [aut] elements" in " ".join(sight.warnings)


def test_a_cut_shows_a_line_of_elements_that_lies_in_it():
    layout, truth = lattice((8, 1)), scattered(8) * (np.arange(8) != 2)
    along, across = (seen(pattern_of(patches(layout, truth), -60, 2, phi), layout) for phi in ([0, 180], [90, 270]))
    assert flagged(along.elements, "dead") == {2}
    assert np.all(worst(along, truth) < [0.1, 0.5])
    assert across.elements[0].level_db is None
    assert along.aperture.resolution_m == (pytest.approx(WAVELENGTH / 2, rel=0.01), None)
    with pytest.raises(DataError, match="single cut"):
        along.currents.field_at([0, 0, 1])


def test_the_field_on_a_plane_is_the_true_one_in_level_and_phase():
    horn = antennas.horn(1.5 * WAVELENGTH, FREQ_HZ)
    turned = horn.moved(np.array([[0, 0, -1, 0], [0, 1, 0, 0.01], [1, 0, 0, 0], [0, 0, 0, 1]]))
    setup = Setup(aut_radius=1.5 * WAVELENGTH, aut_center=(0, 0.01, 0))
    for plane_m, level_db in ((-WAVELENGTH, -20), (-6 * WAVELENGTH, -45)):  # by plane waves, and by the currents
        aperture = look_inside(pattern_of(turned), setup, plane_m=plane_m).frequencies[0].aperture
        assert (aperture.facing, aperture.plane_m) == ("-x", plane_m)
        some = np.s_[::5, ::5]
        assert level_of(aperture.field[some], near_field(turned, aperture.position_m[some])) < level_db
    line = look_inside(pattern_of(turned, step_deg=2, phi_deg=[0, 180]), setup, plane_m=plane_m).frequencies[0].aperture
    across = np.linspace(-40, 40, 321) * WAVELENGTH
    summed = near_field(turned, line.position_m[::8] + np.outer(across, [0, 1, 0])).sum(axis=1) * WAVELENGTH / 4
    assert level_of(line.field[::8, 0], summed) < -20


def test_the_size_is_the_arrays_and_a_narrow_valid_angle_coarsens_the_resolution():
    pattern = pattern_of(patches(lattice((10, 6), 0.5), np.ones(60)), step_deg=3)
    whole = seen(pattern).aperture
    narrow = seen(replace(pattern, valid=pattern.valid & (pattern.theta_deg <= 30)[:, None])).aperture
    assert np.ptp(whole.extent_m, axis=1) / WAVELENGTH == pytest.approx([5.5, 3.5], abs=0.25)  # and a resolution
    assert whole.resolution_m == pytest.approx([WAVELENGTH / 2] * 2, rel=0.01)
    assert narrow.resolution_m == pytest.approx([WAVELENGTH] * 2, rel=0.05)


def test_currents_are_loves_and_give_the_pattern_at_a_distance():
    horn, size = boxed("horn")
    inside = look_inside(pattern_of(horn), Setup(), box_m=size + 2 * WAVELENGTH)
    faces = {face.name: face for face in inside.frequencies[0].currents.faces}
    front, pattern = faces["+z"], inside.pattern(10, distance_m=0.12)
    assert level_of(front.magnetic, np.cross(near_field(horn, front.position_m), [0, 0, 1])) < -15
    assert length(faces["-z"].magnetic).max() < 0.3 * length(front.magnetic).max()
    at = np.radians(pattern.theta_deg)[:, None], np.radians(pattern.phi_deg)
    true = near_field(horn, 0.12 * direction(*at)) * 0.12 * np.exp(0.12j * K)
    parts = np.stack([np.sum(true * tangent, axis=-1) for tangent in tangents(*at)], axis=-1)
    assert level_of(np.stack([pattern.e_theta[0], pattern.e_phi[0]], axis=-1), parts) < -45
    with pytest.raises(DataError, match="does not clear"):
        inside.pattern(10, distance_m=0.05)


def test_a_box_that_is_too_small_is_warned_of():
    sight = seen(pattern_of(Dipoles.of([[0, 0, 0], [0, 0.08, 0]], electric=[1, 0, 0])), box_m=[0.02] * 3)
    assert "something outside them radiates" in " ".join(sight.warnings)


def test_a_region_that_radiates_nothing_leaves_the_pattern_alone():
    panel, size = boxed("panel")
    region = with_cable(panel, size, 2, np.random.default_rng(0), width=0.04)[1]
    inside = look_inside(pattern_of(panel, -60), Setup(), box_m=size, without_m=[region])
    assert error_level(inside.pattern(4), pattern_of(panel)) < -45


def test_what_cannot_be_looked_into_is_refused():
    pattern = pattern_of(antennas.dipole(), step_deg=10)
    levels = of_levels(pattern.freq_hz, pattern.theta_deg, pattern.phi_deg, pattern.magnitude)
    inner = [[-0.001, 0.001]] * 3
    for source, choices, message in (
        (levels, {}, "levels alone"),
        (pattern_of(antennas.dipole(), phi_deg=[0, 90, 180, 270]), {}, "a few cuts"),
        (pattern, {"method": "gate"}, "no samples"),
        (pattern, {"facing": "up"}, "faces one of"),
        (pattern, {"plane_m": -20}, "check its unit"),
        (pattern, {"box_m": [1, 1]}, "three sizes"),
        (pattern, {"box_m": [3, 3, 3]}, "too many currents"),
        (pattern, {"without_m": [inner]}, "own box must be known"),
        (pattern, {"without_m": [inner], "box_m": [0.02] * 3}, "within the antenna's box"),
    ):
        with pytest.raises(DataError, match=message):
            seen(source, **choices)


def test_elements_that_radiate_oppositely_behind_are_found():
    layout, truth = lattice((8, 8)), np.exp(2j * np.random.default_rng(0).uniform(-1, 1, 64))
    above = np.array([[0, 0, 0.12], [0, 0, -0.12]]) * WAVELENGTH
    with_its_image = antennas.array(antennas.dipole(), above, np.array([1, -1]))
    sight = seen(pattern_of(antennas.array(with_its_image, layout.position_m, truth), -70), layout)
    assert np.all(worst(sight, truth) < [0.5, 3])
