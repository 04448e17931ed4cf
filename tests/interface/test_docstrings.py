import inspect
import re
from pathlib import Path

import pytest

import acq
import drivers
import echorange
import processing
from tests.helpers import ROOT

from .conftest import run_example

SLOW = {"calibrate_blind"}
MADE_BY_FUNCTIONS = {"Inside", "Plan", "Result", "Run", "Scan"}  # so that no user passes their arguments


@pytest.mark.parametrize(
    "name", [pytest.param(one, marks=[pytest.mark.slow] * (one in SLOW)) for one in echorange.__all__]
)
def test_each_export_names_its_parameters_and_has_an_example_that_runs(name, example):
    exported = getattr(echorange, name)
    text = inspect.cleandoc(
        vars(exported).get("__doc__") or "" if inspect.isclass(exported) else exported.__doc__ or ""
    )
    run_example(name, text, example)
    if name in MADE_BY_FUNCTIONS or name.endswith("Error"):
        return
    words = text.partition(">>>")[0]
    heads = re.findall(r"^    ([\w, ]+):", words, re.MULTILINE) + re.findall(r"`(\w+)`", words)
    named = {*re.findall(r"\w+", " ".join(heads)), "args", "kwargs"}
    assert {one for one in inspect.signature(exported).parameters if not one.startswith("_")} <= named


def test_the_one_import_holds_the_very_objects_of_the_folders():
    for package in (acq, drivers, processing):
        assert all(getattr(echorange, name) is getattr(package, name) for name in package.__all__)
    assert dir(echorange) == echorange.__all__ and not hasattr(echorange, "proces")


def test_the_manual_names_every_export_and_its_examples_run(example):
    page = (ROOT / "docs/python.md").read_text(encoding="utf-8")
    assert [name for name in echorange.__all__ if not re.search(rf"`{name}\b", page)] == []
    Path("horn.h5").unlink()
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert {"horn.csv", "horn.png", "horn.xlsx"} < {path.name for path in Path().iterdir()}
