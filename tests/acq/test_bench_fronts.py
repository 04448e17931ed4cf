"""The bench as users meet it: scripted, at a terminal, and in a browser."""

import io
import json
import os
import re
import signal
import subprocess
import sys
import urllib.error
import urllib.request
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from acq.bench.server import BenchServer
from sim.clock import RunningClock
from tests.browser import COMMAND, needs_chromium, opened, serving
from tests.helpers import write_scan
from tests.ranges import needs_terminals, turntable
from tests.stations import do, real_range, station_for, until

NAME = '</script><img src=x onerror="document.title=1">'
STATES = Path(__file__).parents[2] / "scans" / "states.toml"
BAND = {"frequencies": None, "start": 2e9, "stop": 3e9, "points": 41}
SLOW = {"speed": 1, "limits": [-180, 180]}


def test_a_script_comes_from_flags_or_a_pipe_and_ends_at_its_first_error(cli, tmp_path, monkeypatch):
    scan = write_scan(tmp_path, **turntable(axis=SLOW))
    before = scan.read_text()
    assert cli("bench", scan, "--sim", "--json", "--do", "go azimuth 20").json["axes"]["azimuth"] == 20
    script = "go azimuth 5 # near\n\nsense azimuth\nn\nzero azimuth\nstop\ngo azimuth 200\nread\n"
    monkeypatch.setattr(sys, "stdin", io.StringIO(script))
    outcome = cli("bench", scan, "--sim", "--json")
    results = [json.loads(line) for line in outcome.out.splitlines()]
    assert [result.get("lines") for result in results] == [None, ["scale = -1"], ["offset = 185"], None]
    assert (outcome.status, "its limits are" in outcome.err, scan.read_text()) == (2, True, before)
    outcome = cli("bench", scan, "--sim", "--do", "sense azimuth", "--do", "read")
    assert (outcome.status, "'read' is no answer" in outcome.err) == (2, True)


@pytest.mark.slow
def test_each_state_of_the_antenna_has_its_own_peak(cli):
    lines = ["home", "state Left 20", "peak", "state right 20", "peak", "state down"]
    outcome = cli("bench", STATES, "--sim", "--json", *(word for line in lines for word in ("--do", line)))
    left, right = (one["axes"]["x"] for one in map(json.loads, outcome.out.splitlines()) if one["command"] == "peak")
    assert left < -0.01 < 0.01 < right
    assert (outcome.status, "choose from left 20, ahead" in outcome.err) == (2, True)


@contextmanager
def at_a_terminal(*arguments):
    """Gives the process, and a function that types and then waits for some words."""
    import pty

    ours, theirs = pty.openpty()
    takes_terminal = "import fcntl, termios; fcntl.ioctl(0, termios.TIOCSCTTY); "
    command, ends = [*COMMAND[:2], takes_terminal + COMMAND[2], *map(str, arguments)], (theirs,) * 3
    with subprocess.Popen(command, stdin=ends[0], stdout=ends[1], stderr=ends[2], start_new_session=True) as process:
        os.close(theirs)

        def exchange(typed, awaited):
            os.write(ours, typed.encode())
            heard = b""
            while not re.search(awaited, heard.decode(errors="replace"), re.DOTALL):
                heard += os.read(ours, 4096)

        try:
            yield process, exchange
        finally:
            process.kill()
            os.close(ours)


@needs_terminals
def test_ctrl_c_stops_a_move_and_the_end_of_the_program_leaves_all_safe(tmp_path):
    changes = turntable(table="rotctld", axis=SLOW)
    with real_range(tmp_path, changes, RunningClock()) as (scan, emulators), at_a_terminal("bench", scan) as found:
        (process, exchange), drive = found, emulators["table"].device.world.drives["azimuth"]
        exchange("", "bench> ")
        exchange("go azimuth 190\n", "error: .*limits.*bench> ")
        exchange("go azimuth 0\n", "")
        until(lambda: drive.moving)
        exchange("\x03", "stopped at azimuth.*bench> ")
        assert (drive.moving, emulators["analyser"].device.rf_on) == (False, True)
        exchange("go azimuth 0\n", "")
        until(lambda: drive.moving)
        exchange("jog azimuth 1\n", "ignored")
        exchange("stop\n", "stopped at azimuth.*bench> ")
        assert not drive.moving
        exchange("watch\n", r"S21 -?[\d.]+ dB, S11 -[\d.]+ dB; azimuth")
        exchange("\x03", "bench> ")
        exchange("go azimuth 0\n", "")
        until(lambda: drive.moving)
        process.send_signal(signal.SIGTERM)
        assert (process.wait(), drive.moving, emulators["analyser"].device.rf_on) == (1, False, False)


def test_without_the_token_nothing_can_be_read_or_moved():
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))

    def status(route, body=None, **headers):
        try:
            with direct.open(urllib.request.Request(f"{home}api/{route}", body, headers)) as reply:
                return reply.status
        except urllib.error.HTTPError as refusal:
            return refusal.code

    with station_for(**turntable()) as station, closing(BenchServer(station, "127.0.0.1", 0)) as server:
        home, token = server.url.split("#")
        calls = [("status",), ("command", b"jog azimuth 1"), ("stop", b""), ("answer/1", b"yes")]
        for headers in ({}, {"X-Token": "guess"}):
            assert [status(*call, **headers) for call in calls] == [403] * 4
        assert station.entries() == []
        assert [status(*call, **{"X-Token": token}) for call in calls] == [200, 200, 200, 409]
        assert do(station, "go azimuth 3")["axes"]["azimuth"] == 3


@needs_chromium
@pytest.mark.slow
def test_the_page_moves_asks_and_stops_on_a_phone(tmp_path):
    changes = turntable(axis={"speed": 5, "limits": [-180, 180]}, sweep=BAND, sim={"noise": -60})
    scan = write_scan(tmp_path, **changes)
    scan.write_text(f"name = {json.dumps(NAME)}\n{scan.read_text()}")
    with serving(tmp_path, "bench", scan, "--sim", "--live", "--speed", 10) as (_, url), opened(url) as page:
        assert url.startswith("http://127.0.0.1:")
        page.set_viewport_size({"width": 390, "height": 800})
        for plot in ("traces", "profile"):
            page.wait_for_selector(f"#{plot} .scatterlayer .trace", state="attached")
        assert (page.inner_text("#name"), page.title()) == (NAME, NAME)
        assert re.search(r"S21.*dB.*S11.*dB.*ns", page.inner_text("#figures"), re.DOTALL)

        page.fill("#target-azimuth", NAME)
        page.click("#go-azimuth")
        page.wait_for_selector("#log .error")
        assert NAME in page.inner_text("#log")
        page.click("#sense-azimuth")
        assert "Seen from above, the AUT turns 10°" in page.wait_for_selector("#asked").inner_text()
        assert page.evaluate("document.documentElement.scrollWidth") == 390
        page.click("#no")
        page.wait_for_selector("#log .result:has-text('scale = -1')")

        start = page.inner_text("#value-azimuth")
        page.fill("#target-azimuth", "170" if start.startswith("−") else "-170")
        page.click("#go-azimuth")
        page.wait_for_selector(f"#value-azimuth:not(:text-is('{start}'))")
        page.evaluate("scrollTo(0, 9999)")
        assert 0 <= page.locator("#stop").bounding_box()["y"] < 100
        page.click("#stop")
        page.wait_for_selector("#log .note:has-text('stopped at')")
        assert page.locator("#log .result").count() == 1
