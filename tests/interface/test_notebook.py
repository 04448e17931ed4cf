import sys
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import echorange as er
from processing.notebook import drawing
from tests.helpers import scan_text

NAME = "<script>alert(1)</script> & $x$"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cut")
    sweep = {"frequencies": [3e9, 3.1e9], "parameters": ["S12", "S11"]}
    text = scan_text(sweep=sweep, grid={"kind": "cut"})
    (folder / "scan.toml").write_text(f'name = "{NAME}"\n{text}')
    return er.run(er.load_scan(folder / "scan.toml"), folder / "cut.h5", sim=True)


def test_each_object_prints_in_a_line_and_shows_users_text_as_text(run, example):
    samples = run.samples()
    samples.state = NAME
    result = replace(example["result"], state=NAME)
    inside = replace(er.look_inside(result.pattern(15), run.setup()), state=NAME)
    for one in (run, er.plan(er.load_scan(run.path.with_name("scan.toml"))), samples, result, inside):
        page = ElementTree.fromstring(one._repr_html_())
        assert NAME in "".join(page.itertext()) and not [*page.iter("script")]
        assert "\n" not in repr(one) and len(repr(one)) < 100 + len(str(run.path))
    assert "4.77" in result._repr_html_() and "100%" in result.pattern(30)._repr_html_()


def test_a_plot_is_saved_and_shows_itself_without_pyplot(run):
    figure = run.plot(picture := run.path.with_suffix(".svg"), freq_hz="3.1 GHz")
    assert "Samples at 3.1 GHz" in picture.read_text(encoding="utf-8") and figure._repr_png_().startswith(b"\x89PNG")


def test_the_solvers_alone_say_what_draws(example, monkeypatch):
    monkeypatch.setattr(drawing, "drawer", None)
    with pytest.raises(ImportError, match="import echorange"):
        example["result"].plot()


def test_xarray_gets_a_copy_with_its_axes_and_units(run, example):
    pytest.importorskip("xarray")
    pattern, samples = example["result"].pattern(30), run.samples()
    data = pattern.to_xarray()
    assert data.e_phi.sel(freq_hz=3e9, theta_deg=60, phi_deg=90) == pattern.e_phi[0, 2, 3] != 0
    assert data.theta_deg.units == "deg" and data.attrs["is_gain"] == 0
    data.e_phi[:] = 0
    assert pattern.e_phi.any()
    assert {*replace(pattern, levels=pattern.magnitude).to_xarray()} == {"levels", "valid"}

    figures = example["result"].to_xarray().sel(freq_hz=3e9)
    assert figures.directivity_dbi == example["result"].at(3e9).metrics.directivity_dbi
    assert figures.directivity_dbi.units == "dBi" and np.isnan(figures.peak_gain_dbi)

    traces = run.to_xarray().isel(sample=5)
    assert traces.trace.sel(freq_hz=3.1e9) == samples.values[5, 1]
    assert np.array_equal(traces.probe_rotation.sel(body_axis="z"), samples.probe.look[5])


def test_without_xarray_the_cure_is_said(example, monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(ImportError, match="pip install xarray"):
        example["result"].to_xarray()


def test_scikit_rf_gets_each_parameter_in_its_place(run):
    samples, network = run.samples(), run.to_network(-2)
    assert np.array_equal(network.f, run.freq_hz) and np.array_equal(network.s12.s.ravel(), samples.values[-2])
    assert np.isfinite(network.s[:, 0, 0]).all() and np.isnan(network.s[:, 1]).all()
    falling = er.Samples([2e9, 1e9], [[2, 1]], samples.probe[:1])
    assert falling.to_network(0).s21.s.ravel().tolist() == [1, 2]
    falling.levels_only = True
    with pytest.raises(er.DataError, match="levels only"):
        falling.to_network(0)
