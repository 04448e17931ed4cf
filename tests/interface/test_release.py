"""What was written for release 0.1.0, commit 00fa7ef, still works. That commit made tests/data/released."""

import json
import runpy
import shutil
from pathlib import Path

import pytest

from tests.helpers import ROOT

from . import promises

RELEASED = ROOT / "tests/data/released"
PROMISED = json.loads((RELEASED / "promises.json").read_text())


@pytest.fixture(autouse=True)
def among_its_files(tmp_path, monkeypatch):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


def broken(today, names):
    changes = {}
    for name in names:
        then, now = {*PROMISED[name]}, {*today.get(name, ())}
        changes[name] = sorted(now - then if name.endswith(promises.NEEDED) else then - now)
    return {name: items for name, items in changes.items() if items}


def test_every_export_argument_command_flag_and_scan_key_is_kept():
    today = promises.exports() | promises.commands() | promises.scan_keys()
    assert broken(today, [name for name in PROMISED if not name.startswith("JSON")]) == {}


@pytest.mark.parametrize(
    "line", [*promises.LINES, *(pytest.param(one, marks=pytest.mark.slow) for one in promises.SLOW_LINES)]
)
def test_every_json_key_is_kept(line):
    assert broken(promises.json_keys([line]), [f"JSON of {line}"]) == {}


def test_its_script_gets_the_same_from_its_files():
    then = json.loads(Path("found.json").read_text())
    runpy.run_path("script.py")
    now = json.loads(Path("found.json").read_text())
    assert (now["samples"], now["sweep"]) == (then["samples"], then["sweep"])
    assert now["directivity_dbi"] == pytest.approx(then["directivity_dbi"], abs=0.01)
    assert now["peak_field"] == pytest.approx(then["peak_field"], rel=1e-3)
    # A solver may since treat the noise, at -80 dB, in another way.
    assert {name: db for name, db in now["error_db"].items() if db > max(then["error_db"][name] + 1, -70)} == {}
