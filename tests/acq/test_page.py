import json
import re
import time
import urllib.error
import urllib.request

import pytest

import acq
from acq.engine.assemble import assemble
from acq.engine.control import ask
from acq.engine.session import open_session
from tests.browser import PHONE, fits, needs_chromium, opened, plotted, serving
from tests.helpers import write_scan

NAME = '</script><img src=x onerror="document.title=1">'
BAND = {"frequencies": None, "start": 2.5e9, "stop": 3.5e9, "points": 31}
SIM = {"noise": -70, "scatterers": [{"position": [1.2, 0.7, 0], "rcs": 0.5}]}


@pytest.fixture
def scan(tmp_path):
    grid = {"order": "coarse-to-fine", "step": 18}
    path = write_scan(tmp_path, aut={"radius": 0.03}, grid=grid, rig={"kind": "gantry"}, sweep=BAND, sim=SIM)
    path.write_text(f"name = {json.dumps(NAME)}\nnotes = {json.dumps(NAME)}\n{path.read_text()}")
    return path


def taken(page):
    return int(page.inner_text("#count").split()[0])


def look_through_every_view(page):
    page.wait_for_selector("#echoes li")
    assert re.fullmatch(
        r"Azimuth (29|30|31)°, elevation -?[01]°, 1.[345] m away, 2\.\d\d m of extra path, \d+ dB down",
        page.inner_text("#echoes li"),
    )
    views = {
        "overview": ("cuts", "room"),
        "pattern": ("chosen-cuts", "surface", "map", "modes"),
        "samples": ("near-field", "delays"),
    }
    for view, plots in views.items():
        page.click(f"[data-view={view}]")
        for name in plots:
            plotted(page, name)
    assert "gate" in page.text_content("#delays")
    page.click("[data-view=details]")
    assert (page.inner_text("#name"), page.inner_text("#notes"), page.title()) == (NAME,) * 3


def begun(scan, path, count):
    """A run that was stopped after so many samples."""
    plan = acq.plan(acq.load_scan(scan))
    with open_session(plan, assemble(plan, "sim"), path) as session, pytest.raises(acq.RunError):
        session.acquire(lambda _: session.recorder.stored == count and ask(path, "stop"))


@needs_chromium
@pytest.mark.slow
def test_a_late_viewer_sees_everything_and_can_pause_continue_and_stop(scan, tmp_path):
    begun(scan, tmp_path / "run.h5", 230)
    # The rest goes in real time, so however slow the browser is, the scan cannot end before it has been stopped.
    with serving(tmp_path, "resume", "run.h5", "--speed", 1, "--live") as (process, url):
        with opened(url) as page:
            page.wait_for_selector("#state[data-state=scanning]")
            page.wait_for_selector("#count:text-matches('^[23][0-9][0-9] of')")
            page.click("#pause")
            page.wait_for_selector("#state[data-state=paused]")
            held = len(acq.load_samples(tmp_path / "run.h5"))
            page.wait_for_selector(f"#count:text-matches('^{held} of')")
            look_through_every_view(page)
            page.select_option("#frequency", "3.5 GHz")
            page.wait_for_selector("#metrics td:text-is('3.5 GHz')")
            assert taken(page) == held == len(acq.load_samples(tmp_path / "run.h5"))

            page.set_viewport_size(PHONE)
            page.click("[data-view=pattern]")
            page.fill("#any-cut", "phi=37")
            page.press("#any-cut", "Enter")
            page.wait_for_selector("#chosen-cuts h3:has-text('φ = 37°')")
            page.locator("#modes").scroll_into_view_if_needed()
            assert fits(page)
            stop = page.locator("#stop").bounding_box()
            assert (stop["x"] + stop["width"] <= PHONE["width"], 0 <= stop["y"] < 100) == (True, True)

            page.click("#continue")
            page.wait_for_selector(f"#count:not(:text-matches('^{held} of'))")
            page.on("dialog", lambda dialog: dialog.accept())
            page.click("#stop")
            page.wait_for_selector("#state[data-state=stopped]")
        assert ("echorange resume" in process.stderr.read(), process.wait()) == (True, 1)
    assert len(acq.resume(tmp_path / "run.h5").samples()) == 440


@needs_chromium
@pytest.mark.slow
def test_a_finished_run_replays_and_its_report_stands_alone(scan, cli, tmp_path):
    acq.run(acq.load_scan(scan), "run.h5", sim=True)
    with serving(tmp_path, "watch", "run.h5", "--speed", 200) as (_, url), opened(url) as page:
        page.wait_for_selector("#state:text-is('complete')")
        plotted(page, "convergence")
        assert (taken(page), page.is_visible("#stop")) == (440, False)
        assert (page.locator("#echoes li").count(), "cho at" in page.inner_text("#alerts")) == (1, False)
        page.click("[data-view=band]")
        page.wait_for_selector("#over-frequency .heatmaplayer image", state="attached")
        assert "directivity (dBi)" in page.text_content("#over-frequency")
    assert cli("process", "run.h5", "--freq", 3e9, "-o", "report.html").status == 0
    with opened((tmp_path / "report.html").as_uri()) as page:
        look_through_every_view(page)
        assert "dBi" in page.inner_text("#metrics")
        assert "analyser" in page.inner_text("#instruments")


@pytest.mark.slow
def test_the_released_routes_keep_their_keys(cli, scan, tmp_path):
    assert cli("run", scan, "--sim", "-o", "run.h5").status == 0
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with serving(tmp_path, "watch", "run.h5", "--speed", 1e4) as (_, url):
        home, token = url.split("#")

        def get(route):
            with direct.open(urllib.request.Request(f"{home}api/{route}", headers={"X-Token": token})) as reply:
                return json.load(reply)

        while not get("status")["final"]:
            time.sleep(0.1)
        solution, near_field = get("solution"), get("near-field")
    assert max(solution["cuts"][0]["corrected"]) == pytest.approx(0, abs=0.05)
    assert len(solution["surface"]["corrected"]) == len(solution["surface"]["theta"])
    assert sum(10 ** (level / 10) for level in solution["modes"]["corrected"]) == pytest.approx(1, abs=0.01)
    assert solution["convergence"][-1]["samples"] == solution["summary"]["samples"]
    assert {"delays", "room", "echoes", "warnings"} < solution.keys()
    assert (near_field["labels"], len(near_field["maps"][0]["level"])) == (["φ (°)", "θ (°)"], len(near_field["y"]))


def test_without_the_token_nothing_can_be_read_or_controlled(scan, tmp_path):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def status(method, route, **headers):
        try:
            with direct.open(urllib.request.Request(home + route, method=method, headers=headers)) as reply:
                return reply.status
        except urllib.error.HTTPError as refusal:
            return refusal.code

    with serving(tmp_path, "run", scan, "--sim", "--speed", 1, "--live", "-o", "run.h5") as (_, url):
        home, token = url.split("#")
        assert home.startswith("http://127.0.0.1:")
        for headers in ({}, {"X-Token": "guess"}, {"Origin": "http://elsewhere.test", "Cookie": f"token={token}"}):
            assert [status(*call, **headers) for call in (("GET", "api/about"), ("POST", "api/pause"))] == [403, 403]
        assert status("OPTIONS", "api/pause") == 501  # so a browser lets no other page send the header
        assert status("GET", "api/pause", **{"X-Token": token}) == 404
        assert not (tmp_path / "run.h5.pause").exists()
        assert status("POST", "api/pause", **{"X-Token": token}) == 200
        assert (tmp_path / "run.h5.pause").exists()
