"""What the commands say: counts, wide bands, a stop, and the system's errors."""

import errno
import os
import re
import socket
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from mpl_toolkits.mplot3d import Axes3D

import acq
from acq.cli import console
from acq.engine.control import Requests
from acq.engine.recorder import Recorder
from acq.live.token_server import TokenServer
from drivers.errors import CommunicationError
from drivers.links.serial_link import SerialLink
from drivers.links.socket_link import SocketLink
from drivers.links.visa_link import VisaLink
from processing.wording import counted, too_wide, warnings_over
from tests.helpers import ROOT, make_scan, write_scan

TINY = {"aut": {"radius": 0.01}, "grid": {"step": 45}}


def test_one_frequency_is_neither_plural_nor_a_range(cli, tmp_path):
    lines = cli("plan", write_scan(tmp_path)).out.splitlines()
    assert "of 1 frequency," in lines[1] and lines[2].startswith("3 GHz,")
    lines = cli("plan", write_scan(tmp_path, sweep={"frequencies": [2e9, 3e9]})).out.splitlines()
    assert "of 2 frequencies," in lines[1] and lines[2].startswith("2 to 3 GHz,")
    assert [counted(n, "echo", "echoes") for n in range(3)] == ["0 echoes", "1 echo", "2 echoes"]


def test_no_message_hedges_a_plural_or_speaks_of_ka():
    hedged = re.compile(r'"[^"\n]* ([a-z]+\(s\)[ ",;]|\(?ka |to degree \{)[^\n]*"|"[^"\n]* [a-z]+\(s\)"')
    sources = [path for package in ("acq", "drivers", "processing") for path in (ROOT / package).rglob("*.py")]
    lines = [line for path in sources for line in path.read_text(encoding="utf-8").splitlines() if '"""' not in line]
    assert [*filter(hedged.search, lines)] == []


def test_a_limit_on_the_modes_is_given_as_a_size():
    assert too_wide(9 * np.pi, 20, lambda ka: round(ka) + 4) == "9.0 wavelengths across, and the limit is 5.2"


def test_a_warning_is_given_once_whatever_its_numbers():
    band = [(1e9, ["off by -3 dB"]), (2e9, ["off by 0.5 dB", "too near"]), (3e9, ["off by 1e+03 dB"]), (4e9, [])]
    assert warnings_over(band) == ["off by -3 dB (at 3 frequencies from 1 to 3 GHz)", "too near (at 2 GHz)"]


def test_states_share_a_warning_that_differs_in_its_numbers(capsys):
    states = {"a": ["only 7 dB down"], "b": ["only 9 dB down"], "c": []}
    console.show_warnings_of_states([{"state": name, "warnings": texts} for name, texts in states.items()])
    assert capsys.readouterr().err == "warning: only 7 dB down (in 'a', 'b')\n"


def test_a_wide_band_is_summed_up_with_the_worst_of_the_frequencies_that_are_not_listed(cli):
    freq_hz = np.linspace(2e9, 4e9, 41)
    pattern = acq.true_pattern(make_scan(**TINY), freq_hz=freq_hz, step_deg=30)
    acq.write_pattern(pattern, "true.h5")
    pattern.e_theta[15] *= 2
    acq.write_pattern(pattern, "found.h5")
    whole, lines = cli("compare", "found.h5", "true.h5", "--json").json, cli("compare", "found.h5", "true.h5").out
    assert len(whole["frequencies"]) == 41 and len(lines.splitlines()) == 15
    assert f"to {whole['error_db']:.1f} dB at 2.75 GHz" in lines
    assert [line.split()[0] for line in lines.splitlines()[1:12:5]] == ["2", "3", "4"]


def test_a_pattern_file_is_not_told_to_scan_again(cli):
    pattern = acq.true_pattern(make_scan(sim={"aut": {"preset": "huygens"}}), step_deg=10)
    pattern.valid[:, 4:] = False
    acq.write_pattern(pattern, "cap.h5")
    warnings = cli("metrics", "cap.h5").err
    assert "no beamwidth" in warnings and "give a pattern that covers" in warnings and "[aut]" not in warnings


def test_stop_is_no_error(cli, tmp_path, monkeypatch):
    sample = Recorder.sample
    monkeypatch.setattr("acq.engine.acquisition.LOOK_INTERVAL_S", 0)
    monkeypatch.setattr(Recorder, "sample", lambda *given: (sample(*given), Requests(Path("run.h5")).make("stop")))
    outcome = cli("run", write_scan(tmp_path, **TINY), "--sim", "-o", "run.h5")
    assert outcome.status == 1 and "error:" not in outcome.err
    assert re.search(r"stopped: the scan was asked to stop.\n.*RF is off. 1 of .*echorange resume", outcome.err)


@pytest.mark.parametrize(
    ("number", "words"),
    [(errno.ENOSPC, "the disk is full; make room"), (errno.EACCES, "you have no permission for it; change")],
)
def test_a_file_that_cannot_be_written_is_named_with_cause_and_cure(cli, tmp_path, monkeypatch, number, words):
    def refuse(scratch, data):
        raise OSError(number, os.strerror(number), *[str(scratch)] * (number == errno.EACCES))

    monkeypatch.setattr(Path, "write_bytes", refuse)
    outcome = cli("plan", write_scan(tmp_path, **TINY), "-o", "plan.png")
    assert outcome.status == 1 and outcome.err.startswith(f"error: plan.png: {words}")


def test_a_disk_that_fills_under_an_hdf5_pattern_gives_one_message_and_keeps_the_old_file(tmp_path):
    pytest.importorskip("resource")
    acq.write_pattern(acq.true_pattern(make_scan(**TINY), step_deg=5), tmp_path / "in.h5")
    (tmp_path / "out.h5").write_bytes(earlier := (tmp_path / "in.h5").read_bytes())
    # In a process of its own, where a crash or the limit harms no other test.
    code = "import resource as r, acq.__main__ as m; r.setrlimit(r.RLIMIT_FSIZE, (20_000, 20_000)); m.main()"
    line = [sys.executable, "-B", "-c", code, "convert", "in.h5", "-o", "out.h5"]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (
        1,
        "error: out.h5: the file is larger than its disk allows; choose another place\n",
    )
    assert {path.name for path in tmp_path.iterdir()} == {"in.h5", "out.h5"}
    assert (tmp_path / "out.h5").read_bytes() == earlier


def test_a_missing_folder_is_named_with_cause_and_cure(cli):
    assert cli("plan", "absent/scan.toml").err.endswith("scan.toml: there is no such file or folder; check the path\n")


@pytest.fixture
def bound():
    """A port of our own, on which nothing listens."""
    with closing(socket.socket()) as held:
        held.bind(("127.0.0.1", 0))
        yield held


@pytest.mark.skipif(os.name != "posix", reason="Windows numbers these errors otherwise")
def test_a_port_in_use_is_named_with_cause_and_cure(cli, tmp_path, bound):
    bound.listen()
    port, words = bound.getsockname()[1], "another program is using that port; choose another"
    outcome = cli("run", write_scan(tmp_path, **TINY), "--sim", "-o", "run.h5", "--port", port)
    assert outcome.status == 2 and words in outcome.err
    with pytest.raises(acq.InputError, match=words):
        TokenServer("127.0.0.1", port, [])


@pytest.mark.skipif(os.name != "posix", reason="Windows numbers these errors otherwise")
def test_an_instrument_that_cannot_be_reached_is_named_with_cause_and_cure(tmp_path, bound):
    port, refused = bound.getsockname()[1], "the connection was refused; check the address and the port"
    for link, words in (
        (SocketLink("table", f"127.0.0.1:{port}", 1, default_port=port), refused),
        (VisaLink("analyser", f"TCPIP::127.0.0.1::{port}::SOCKET", 1), refused),
        (SerialLink("table", str(tmp_path / "tty"), 1, baud=9600), "there is no such port; check"),
    ):
        with pytest.raises(CommunicationError, match=f"{link.name} at .* cannot be opened: {words}"):
            link.open()


@pytest.mark.parametrize(
    ("keep_out", "half_size", "corner"),
    [({"size": [0.1, 0.2, 0.04]}, [0.06, 0.11, 0.03], 0.1236), ({"radius": 0.08}, [0.09] * 3, 0.09)],
)
def test_the_plan_draws_the_zone_that_it_guards(cli, tmp_path, monkeypatch, keep_out, half_size, corner):
    drawn = []
    monkeypatch.setattr(Axes3D, "plot_surface", lambda _, *mesh, **__: drawn.append(np.reshape(mesh, (3, -1)).T))
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
    assert cli("plan", write_scan(tmp_path, grid={"step": 45}, keep_out=keep_out), "-o", "plan.png").status == 0
    assert drawn[0].max(axis=0) == pytest.approx(half_size) == -drawn[0].min(axis=0)
    assert np.linalg.norm(drawn[0], axis=1).max() == pytest.approx(corner, abs=1e-3)
