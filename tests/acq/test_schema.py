import re
import tomllib

import pytest

from acq.errors import InputError
from acq.planning.plan import plan
from acq.scanfile import units
from acq.scanfile.document import Document
from acq.scanfile.scan import parse_scan
from acq.scanfile.section import Section
from acq.starters.model_schema import DESCRIPTIONS, pattern_of
from acq.starters.schema import scan_schema
from tests.helpers import ROOT, SCANS, scan_text


@pytest.fixture(scope="module")
def schema():
    return scan_schema()


@pytest.fixture(scope="module")
def problems(schema):
    validator = pytest.importorskip("jsonschema", reason="needs jsonschema, of the test extra").Draft7Validator
    validator.check_schema(schema)
    return lambda text: [error.message for error in validator(schema).iter_errors(tomllib.loads(text))]


def test_every_shipped_scan_is_valid_with_and_without_its_instruments(problems):
    for path in (*SCANS.rglob("*.toml"), ROOT / "acq/cli/demo.toml"):
        text = path.read_text("utf-8")
        assert problems(text) + problems(text.replace("\n#> ", "\n")) == [], path


TABLE = {"driver": "grbl", "address": "COM3"}


def with_table(**keys):
    return {"instruments": {"table": TABLE | keys}, "rig": {"axes": {"roll": {"controller": "table", "channel": "X"}}}}


@pytest.mark.parametrize(
    ("changes", "is_right"),
    [
        ({"aut": {"radius": "5,5CM", "center": ["−1 mm", 0, "1e-1 in"]}}, True),
        ({"aut": {"elements": "positions.csv"}}, True),
        ({"sweep": {"frequencies": "3ghz", "parameters": "s21", "power": "-5 dBm"}}, True),
        ({"grid": {"distance": [0.4, "500 mm"], "step": "15°", "mountings": ["0 mm", "50 mm"]}}, True),
        ({"rig": {"axes": {"roll": {"acceleration": "9 deg/s^2"}, "distance": {"speed": "1 m/min"}}}}, True),
        ({"link": {"path_loss": {'"3 GHz"': "40 dB"}, "probe_gain": "9 dBi"}}, True),
        ({"table": {"columns": {"angle": "Winkel", "re": 3}, "components": {"co": 3}, "polarisation": "x"}}, True),
        (with_table(baud=9600, home=False), True),
        (with_table(driver="mylab:Table", gears=3), True),
        ({"aut": {"raduis": 0.05}}, False),
        ({"aut": {"radius": 160}}, False),
        ({"aut": {"radius": -0.1}}, False),
        ({"aut": {"radius": "160"}}, False),
        ({"aut": {"radius": "3 GHz"}}, False),
        ({"aut": {"center": [0, 0]}}, False),
        ({"aut": {"center": [0, 0, "1 deg"]}}, False),
        ({"aut": {"elements": {"count": [8, 6]}}}, False),
        ({"probe": {"model": "huygen"}}, False),
        ({"sweep": {"frequencies": [2.4]}}, False),
        ({"sweep": {"frequencies": []}}, False),
        ({"sweep": {"averages": 0}}, False),
        ({"sweeep": {"averages": 2}}, False),
        ({"grid": {"kind": "sphere"}}, False),
        ({"grid": {"distance": None}}, False),
        ({"grid": {"step": "5 mm"}}, False),
        ({"grid": {"x": [-1, 1]}}, False),
        ({"grid": {"mountings": 4}}, False),
        ({"grid": {"accuracy": 50}}, False),
        ({"rig": {"axes": {"azimut": {}}}}, False),
        ({"rig": {"axes": {"roll": {"speed": "10 mm/s"}}}}, False),
        ({"echoes": {"method": "gating"}}, False),
        (with_table(adress="COM4"), False),
        (with_table(baud="9600"), False),
    ],
    ids=str,
)
def test_the_schema_and_the_planner_agree(problems, changes, is_right):
    text = scan_text(**changes)
    assert (problems(text) == []) == is_right
    if is_right:
        plan(parse_scan(Document("scan.toml", text)))
    else:
        with pytest.raises(InputError):
            plan(parse_scan(Document("scan.toml", text)))


def test_the_manuals_examples_are_valid_but_for_what_they_leave_out(problems):
    for page in (ROOT / "docs").rglob("*.md"):
        for text in re.findall(r"(?ms)^```toml.*?\n(.*?)^```", page.read_text("utf-8")):
            assert [one for one in problems(text) if "is a required property" not in one] == [], page.name


def test_every_unit_that_is_read_fits_its_pattern():
    dimensions = [one for one in vars(units).values() if isinstance(one, units.Dimension)]
    for dimension in (*dimensions, units.LENGTH.per("acceleration", units.PER_SECOND_SQUARED)):
        for unit in dimension.units:
            for text in (
                f"2.5 {unit}",
                f" -1E3{unit.upper() if unit.isascii() else unit} ",
                f",5 {unit.replace('2', '²')}",
            ):
                dimension(text)
                assert re.search(pattern_of(dimension), text), text
            assert not re.search(pattern_of(dimension), f"1 {unit}x")


def test_every_key_has_a_type_and_a_description(schema):
    def keys_of(node):
        if isinstance(node, dict):
            yield from node.get("properties", {}).items()
            node = [value for key, value in node.items() if key not in ("if", "then", "else")]
        for child in node if isinstance(node, list) else ():
            yield from keys_of(child)

    keys = list(keys_of(schema))
    assert [key for key, one in keys if not one.get("description")] == []
    untyped = {key for key, one in keys if not one.keys() & {"type", "enum", "anyOf"}}
    by_kind_or_driver = {"distance", "step", "theta", "phi", "polarisations"}
    by_kind_or_driver |= schema["properties"]["instruments"]["additionalProperties"]["then"]["properties"].keys()
    assert untyped <= by_kind_or_driver


def test_no_description_outlives_its_key():
    def family(model):
        return [model, *(one for child in model.__subclasses__() for one in family(child))]

    models = {model.__name__: model for model in family(Section)}
    for name, texts in tomllib.loads(DESCRIPTIONS.read_text("utf-8")).items():
        assert texts.keys() <= {key for model in family(models[name]) for key in model.model_fields}, name
