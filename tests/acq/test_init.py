import json
import re
import tomllib
from pathlib import Path

import pytest

import acq
from acq.planning.plan import plan
from acq.scanfile.setup import build_setup
from acq.starters.catalogue import SCHEMA_NAME, starters
from tests.helpers import SCANS


@pytest.fixture
def quick_schema(monkeypatch):
    monkeypatch.setattr("acq.cli.starting.schema_text", lambda: "{}")


def contents():
    return {path.as_posix(): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def test_the_list_has_a_line_for_each_scan_that_runs_as_it_is(cli):
    listed = dict(line.split(maxsplit=1) for line in cli("init").out.splitlines()[1:])
    shipped = {path.relative_to(SCANS).with_suffix("").as_posix() for path in SCANS.rglob("*.toml")}
    assert shipped - listed.keys() == {"calibrated/zone", "calibrated/synthesis"}
    assert all(line.endswith(".") and len(line) < 100 for line in listed.values())
    assert contents() == {}


@pytest.mark.parametrize("kind", starters())
def test_a_starter_is_its_example_and_stands_alone(cli, quick_schema, kind):
    Path("lab").mkdir()
    assert cli("init", kind, "-o", "lab/my scan.toml").status == 0
    text = Path("lab/my scan.toml").read_text("utf-8")
    assert tomllib.loads(text) == tomllib.loads((SCANS / f"{kind}.toml").read_text("utf-8"))
    assert "scans/" not in text
    assert set(re.findall(r"echorange (?:plan|run|check) (.*?\.toml)", text)) <= {'"my scan.toml'}
    if "/" in kind:
        assert "echorange init hil" in text
        return
    Path("lab/my scan.toml").write_text(text.replace("\n#> ", "\n"), "utf-8")
    scan = acq.load_scan("lab/my scan.toml")
    build_setup(scan.file, scan.document)
    planned = plan(scan, _real=True)
    moving = {name for name, axis in planned.summary()["axes"].items() if axis["moves"]}
    assert "analyser" in scan.file.instruments
    assert moving <= planned.hookup.axes.keys()


def test_the_first_line_leads_to_the_schema(cli):
    assert cli("init", "Planar").status == 0
    directive, path = Path("planar.toml").read_text("utf-8").splitlines()[0].split()
    assert (directive, json.loads(Path(path).read_text())["required"]) == ("#:schema", ["sweep", "grid"])


def test_nothing_is_replaced_without_force(cli, quick_schema):
    assert cli("init", "poses", "-o", "a.toml").status == 0
    assert "dome.csv" not in cli("init", "poses", "-o", "b.toml").err
    for name in ("a.toml", "data/dome.csv", SCHEMA_NAME):
        Path(name).write_text("mine")
    before = contents()
    for out, named in (("a.toml", "a.toml"), ("c.toml", "dome.csv")):
        refused = cli("init", "poses", "-o", out)
        assert (refused.status, named in refused.err, "--force" in refused.err) == (2, True, True)
    assert contents() == before
    assert "is kept" in cli("init", "cut").err
    assert before.items() < contents().items()
    assert cli("init", "poses", "-o", "a.toml", "--force").status == 0
    assert b"mine" not in contents().values()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sperical"], "did you mean spherical?"),
        (["../pyproject"], "there is no starter"),
        (["-o", "scan.toml"], "say which starter"),
        (["cut", "-o", "run.h5", "--force"], "end run.h5 in .toml"),
        (["cut", "-o", "nowhere/scan.toml"], "there is no folder nowhere"),
        (["poses", "--force"], "something else is in its way"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(cli, arguments, message):
    Path("data").write_text("a file")
    outcome = cli("init", *arguments)
    assert (outcome.status, message in outcome.err) == (2, True)
    assert contents() == {"data": b"a file"}
