"""The numbers in each view, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import acq
from acq.live.sample_views import near_field_view
from acq.views.catalogue import view_of
from acq.views.choice import Choice
from acq.views.subjects import of_pattern, of_result
from processing import error_level, process
from processing.arrays import dot
from processing.directions import X, Y, direction
from processing.gain import Curve
from processing.patterns.align import Alignment, moved
from processing.patterns.pattern import angle_grid, of_levels, stack
from processing.sampling import wavenumber
from tests.helpers import make_scan, simulate
from tests.processing.closed_forms import HUYGENS_DEG, exact, huygens

HUYGENS_DBI = 10 * np.log10(3)


def stored(far_field):
    return far_field.sample(*angle_grid(5))


def dipole(moment):
    return exact(lambda directions: moment - dot(directions, moment)[:, None] * directions + 0j)


def aimed(theta_deg, phi_deg, shift=None, **more):
    rotation = Rotation.from_euler("yz", [theta_deg, phi_deg], degrees=True)
    return replace(
        moved(exact(huygens, **more), Alignment(rotation, shift)), supported=exact(huygens, **more).supported
    )


def seen(*patterns, **choice):
    subjects = [of_pattern(one, name) for name, one in zip("abc", patterns, strict=False)]
    return view_of(subjects, Choice(**{"cells": 120} | choice))


def amplitude(values_db, peak_db=0.0):
    return 10 ** ((values_db - peak_db) / 20)


def top_of(grid):
    row, column = np.unravel_index(np.nanargmax(grid.values), grid.values.shape)
    return grid.x[column], grid.y[row]


@pytest.mark.parametrize("view", ["cut", "polar"])
def test_the_default_cuts_pass_through_the_beam_at_its_true_angles(view):
    down, around = seen(stored(aimed(60, 225)), view=view).panels
    assert (down.title, around.title, down.y.label) == ("φ = 225° (E plane)", "θ = 60°", "directivity (dBi)")
    (line,) = down.lines
    assert amplitude(line.y, HUYGENS_DBI) == pytest.approx((1 + np.cos(np.radians(line.x - 60))) / 2, abs=1e-3)
    assert around.lines[0].x[np.argmax(around.lines[0].y)] == 225


@pytest.mark.parametrize(
    ("cut", "toward"),
    [
        ("phi=30", lambda a: direction(a, np.radians(30) + 0 * a)),
        ("theta=70", lambda a: direction(np.radians(70) + 0 * a, a)),
        ("el=30", lambda a: np.column_stack([np.sin(a) * 0.75**0.5, 0.5 + 0 * a, np.cos(a) * 0.75**0.5])),
        ("az=30", lambda a: np.column_stack([0.5 * np.cos(a), np.sin(a), 0.75**0.5 * np.cos(a)])),
    ],
)
def test_any_cut_follows_its_circle(cut, toward):
    (line,) = seen(stored(aimed(20, 50)), view="cut", cuts=(cut,), unit="dB").panels[0].lines
    expected = (1 + toward(np.radians(line.x)) @ direction(*np.radians([20, 50]))) / 2
    assert amplitude(line.y) == pytest.approx(expected, abs=1e-4)


def test_angles_are_from_the_peak_only_on_request_and_then_say_so():
    panel = seen(stored(aimed(60, 225)), view="cut", cuts=("H",), unit="dB").panels[0]
    assert (panel.title, panel.x.label) == ("H plane", "angle from the peak (°)")
    assert amplitude(panel.lines[0].y) == pytest.approx((1 + np.cos(np.radians(panel.lines[0].x))) / 2, abs=1e-3)


def test_a_dipoles_components_in_the_diagonal_plane():
    view = seen(stored(dipole(Y)), view="cut", cuts=("phi=45",), show=("co", "cross", "theta", "phi"), reference="y")
    cosine = np.cos(np.radians(view.panels[0].lines[0].x))
    expected = [(1 + cosine) / 2, (1 - cosine) / 2, np.abs(cosine) / 2**0.5, 0.5**0.5 + 0 * cosine]
    for line, truth in zip(view.panels[0].lines, expected, strict=True):
        assert amplitude(line.y, 10 * np.log10(1.5)) == pytest.approx(truth, abs=1e-3)
    assert view.notes == ("Ludwig 3 about +z, with co-polar along y.",)


def test_the_reference_follows_the_peaks_polarisation_and_is_stated():
    view = seen(stored(exact(lambda d: huygens(d, direction(*np.radians([90, 20]))))), view="cut", show=("cross",))
    assert view.notes == ("Ludwig 3 about +z, with co-polar along φ = 20.0°.",)
    assert max(panel.lines[0].y.max() for panel in view.panels) < -70


def test_a_turnstiles_hands_and_axial_ratio():
    levels, ratio = seen(
        stored(dipole(X - 1j * Y)), view="cut", cuts=("xz",), show=("rhcp", "lhcp", "axial-ratio")
    ).panels
    cosine = np.cos(np.radians(levels.lines[0].x))
    for line, sign in zip(levels.lines, (1, -1), strict=True):
        assert amplitude(line.y, 10 * np.log10(1.5)) == pytest.approx((1 + sign * cosine) / 2, abs=1e-3)
    assert amplitude(-ratio.lines[0].y) == pytest.approx(np.abs(cosine), abs=1e-3)


def test_phase_shows_where_the_source_stands_and_its_line_breaks_at_a_wrap():
    (line,) = seen(stored(exact(huygens, at=(0.06, 0, 0))), view="cut", cuts=("xz",), show=("phase",)).panels[0].lines
    front = np.abs(line.x) < 150
    expected = np.exp(1j * wavenumber(3e9) * 0.06 * np.sin(np.radians(line.x[front])))
    assert np.exp(1j * np.radians(line.y[front])) == pytest.approx(expected, abs=1e-3)
    assert (np.isnan(line.x).sum(), np.nanmax(np.abs(np.diff(line.y))) < 10) == (4, True)


@pytest.mark.parametrize(
    ("aim", "view", "place"),
    [
        ((30, 120), "theta-phi", (120, 30)),
        ((30, 120), "uv", (-0.25, 0.433)),
        ((30, 120), "az-el", (-16.1, 25.7)),
        ((75, 30), "az-el", (30, 15)),
        ((75, 30), "uv", (0.483, 0.259)),
        ((75, 330), "theta-phi", (-30, 75)),
        ((30, 120), "3d", (120, 30)),
    ],
)
def test_each_map_has_the_peak_where_it_is(aim, view, place):
    grid = seen(stored(aimed(*aim)), view=view).panels[0].grid
    assert top_of(grid) == pytest.approx(place, abs=0.6 * (grid.x[1] - grid.x[0]))
    assert np.nanmax(grid.values) == pytest.approx(HUYGENS_DBI, abs=0.01)


@pytest.mark.parametrize("view", ["map", "theta-phi", "az-el", "uv"])
@pytest.mark.parametrize("aim", [(0, 0), (180, 0), (90, 0), (90, 270)])
def test_a_planar_scans_beam_is_in_the_middle_of_every_map(view, aim):
    front = direction(*np.radians(aim))
    panel = seen(stored(aimed(*aim, supported=lambda d: d @ front > 0.7)), view=view).panels[0]
    middle = np.mean(panel.x.limits), np.mean(panel.y.limits)
    assert top_of(panel.grid) == pytest.approx(middle, abs=np.ptp(panel.x.limits) / 50)
    assert (panel.has_gaps, panel.grid.axis.label) == (True, "relative level (dB)")


def test_dbi_is_gain_or_directivity_and_never_a_mix_or_a_guess():
    plain = stored(exact(huygens))
    gain, part = replace(plain, is_gain=True), stored(exact(huygens, supported=lambda d: d[:, 2] > 0.3))
    too_high = replace(gain, e_theta=10 * gain.e_theta, e_phi=10 * gain.e_phi)

    def scale(*patterns):
        panel = seen(*patterns, view="cut").panels[0]
        return panel.y.label, pytest.approx(np.nanmax(panel.lines[0].y), abs=0.01)

    assert scale(gain) == ("gain (dBi)", 0)
    assert scale(gain, plain) == scale(too_high) == ("directivity (dBi)", HUYGENS_DBI)
    assert scale(plain, part) == ("relative level (dB)", 0)
    assert "not taken for a gain" in seen(too_high).warnings[0]
    for patterns, cure in (([part], "give samples with --gain"), ([plain, replace(part, is_gain=True)], "use dB")):
        with pytest.raises(acq.InputError, match=cure):
            seen(*patterns, unit="dBi")


def test_what_was_not_measured_is_refused_with_its_cure():
    whole = stored(exact(huygens))
    levels = of_levels(whole.freq_hz, whole.theta_deg, whole.phi_deg, whole.magnitude)
    one = replace(whole, e_phi=whole.e_phi * np.nan)
    cut = exact(huygens).sample(np.array([60.0]), whole.phi_deg)
    for pattern, choice, cure in [
        *(
            (levels, {"show": (shown,)}, "network analyser")
            for shown in ("co", "theta", "rhcp", "axial-ratio", "phase")
        ),
        *((one, {"show": (shown,)}, "measure both") for shown in ("total", "co", "phi", "lhcp", "axial-ratio")),
        (one, {"view": "directivity"}, "both polarisations"),
        (cut, {"view": "uv"}, "use the view cut"),
        (cut, {"cuts": ("xz",)}, "cut at theta=60"),
        (cut, {"cuts": ("E",)}, "no E and H planes"),
        (whole, {"view": "polar", "show": ("phase",)}, "use the view cut"),
        (whole, {"view": "gain"}, "--gain"),
        (whole, {"view": "uv", "cuts": ("xz",)}, "makes no use of cut"),
        (whole, {"show": ("co",), "reference": "z"}, "one of the other axes"),
    ]:
        with pytest.raises(acq.InputError, match=cure):
            seen(pattern, **choice)
    assert [line.name for line in seen(one, view="cut").panels[0].lines] == ["Eθ only"]


def test_over_frequency():
    tilts, band_hz = np.array([60, 70, 80]), np.array([2e9, 3e9, 4e9])
    pattern = stack([stored(aimed(tilt, 100, freq_hz=hz)) for tilt, hz in zip(tilts, band_hz, strict=True)])
    subject = of_pattern(replace(pattern, is_gain=True))
    subject = replace(subject, s11=Curve("", band_hz, 10 * np.log10(1 - np.array([0.1, 0.01, 0.5]))))
    found = {panel.y.key: panel.lines[0].y for panel in view_of([subject], Choice(view="band")).panels}
    expected = {
        "gain_dbi": 0,
        "directivity_dbi": HUYGENS_DBI,
        "efficiency_percent": 100 / 3,
        "beamwidth_deg": HUYGENS_DEG,
        "peak_theta_deg": tilts,
        "peak_phi_deg": 100,
        "s11_db": [-10, -20, -3.01],
    }
    assert found == {key: pytest.approx(value, abs=0.02) for key, value in expected.items()}
    grid = view_of([subject], Choice(view="waterfall", cuts=("phi=100",))).panels[0].grid
    assert (grid.y.tolist(), grid.x[grid.values.argmax(axis=1)].tolist()) == ([2, 3, 4], tilts.tolist())


def test_a_difference_is_what_compare_gives_until_the_reference_is_fitted():
    measured, reference = stored(aimed(6, 0, np.array([0, 0.004, 0.01]))), stored(exact(huygens))
    plain, level = seen(measured, reference, view="difference", unit="dB"), error_level(measured, reference)
    assert float(plain.facts[0].split()[2].replace("−", "-")) == pytest.approx(level, abs=0.3)  # on another grid
    assert np.nanmax(plain.panels[-1].grid.values) == pytest.approx(level, abs=0.3)
    assert np.nanmax(plain.panels[2].grid.values) == pytest.approx(0, abs=0.02)  # however poor the common factor
    fitted = seen(measured, reference, view="difference", fit=True)
    assert "6.0° about (0.00, 1.00, 0.00), and then moved by (0.0, 4.0, 10.0) mm" in fitted.notes[-1]
    ours, theirs, between = fitted.panels[0].lines
    assert amplitude(ours.y) == pytest.approx(amplitude(theirs.y), abs=1e-3)
    assert between.y.max() < -70


@pytest.fixture(scope="module")
def noisy():
    return process(*simulate(make_scan(rig={"kind": "gantry"}, sim={"aut": {"preset": "dipole"}, "noise": -40})))


def test_the_error_band_is_the_estimate_and_holds_the_truth(noisy):
    error = 10 ** (noisy.frequencies[0].error_estimate_db / 20)
    view = view_of([of_result(noisy)], Choice(view="cut", cuts=("xz",), unit="dB", show=("total", "phi-phase")))
    (line,), (phase,) = (panel.lines for panel in view.panels)
    assert amplitude(line.high) - amplitude(line.y) == pytest.approx(error)
    truth = np.abs(np.cos(np.radians(line.x)))
    assert np.mean((amplitude(line.low) - 1e-9 <= truth) & (truth <= amplitude(line.high))) > 0.9
    assert np.isnan(phase.y).all()  # there is no Eφ in this plane, and noise has no phase worth drawing


def test_states_share_one_scale_and_other_antennas_do_not(noisy):
    (entry,) = noisy.frequencies
    weaker = replace(entry._far_field, vectors=lambda directions: entry._far_field.vectors(directions) / 2)
    results = replace(noisy, state="on"), replace(noisy, state="off", frequencies=(replace(entry, _far_field=weaker),))
    for sources, tops in (("aa", [0, -6.02]), ("ab", [0, 0])):
        subjects = [of_result(result, source=source) for result, source in zip(results, sources, strict=True)]
        lines = view_of(subjects, Choice(cuts=("peak",), unit="dB")).panels[0].lines
        assert [line.y.max() for line in lines] == pytest.approx(tops, abs=0.01)
        assert [line.name for line in lines] == ["state on", "state off"]


@pytest.mark.parametrize("rig", ["gantry", "roll-over-azimuth"])
@pytest.mark.parametrize(("jitter_deg", "thinned"), [(0, False), (0.1, False), (0, True)])
def test_the_samples_map_of_a_sphere_with_its_poles_has_no_stripes(rig, jitter_deg, thinned):
    scan, rng = make_scan(grid={"step": 15, "thinned": thinned}, rig={"kind": rig}), np.random.default_rng(0)
    samples, _ = simulate(scan, lambda axes: axes + jitter_deg * rng.normal(size=axes.shape) * (np.ptp(axes, 0) > 5))
    for panel in near_field_view(samples).panels:
        assert (len(panel.grid.y), panel.has_gaps) == (13, False)
    assert all(panel.has_gaps for panel in near_field_view(samples[::3]).panels)
