"""A lab's own drivers.py and the like, in the folder where Python starts."""

import os
import subprocess
import sys
import tomllib

import pytest

from echorange._folders import PACKAGES
from tests.helpers import ROOT

HARM = "raise SystemExit('the lab\\'s own file was run')\n"


def python(folder, *arguments, first=()):
    path = os.pathsep.join(map(str, [*first, ROOT]))
    options = {"cwd": folder, "env": os.environ | {"PYTHONPATH": path}, "capture_output": True, "text": True}
    return subprocess.run([sys.executable, *arguments], **options)


@pytest.mark.parametrize("file", ["acq.py", "drivers.py", "processing.py", "sim.py", "drivers/__init__.py"])
def test_a_file_in_the_way_is_named_with_the_cure_and_is_not_run(tmp_path, file):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text(HARM)
    said, name = python(tmp_path, "-c", "from echorange import load_scan").stderr, file.partition("/")[0]
    assert said.count("Traceback") == 1
    assert f"{tmp_path / name} for echorange's own module" in said and f"rename {name} to lab_{name}" in said


def test_modules_that_the_lab_imported_first_are_named_together_and_left_alone(tmp_path):
    (tmp_path / "sim.py").write_text("MINE = 1\n")
    (tmp_path / "drivers.py").touch()
    code = "import os, sim, drivers; os.chdir('..'); import echorange\n"
    code += "try: echorange.Sweep\nfinally: import sim; print(sim.MINE)"
    done = python(tmp_path, "-c", code)
    assert done.stdout == "1\n" and f"{tmp_path / 'drivers.py'}, {tmp_path / 'sim.py'}" in done.stderr


def test_folders_of_data_and_a_later_change_of_folder_do_no_harm(tmp_path):
    for name in PACKAGES:
        (tmp_path / name).mkdir()
        (tmp_path / "acq" / f"{name}.py").write_text(HARM)
    code = "import os, echorange; echorange.InputError; os.chdir('acq'); echorange.Sweep; import sim.clock"
    assert python(tmp_path, "-c", code).stderr == ""


def test_importing_loads_nothing_yet(tmp_path):
    code = "import sys, echorange; print([*{'acq', 'numpy', 'pydantic'} & set(sys.modules)])"
    assert python(tmp_path, "-c", code).stdout == "[]\n"


@pytest.fixture
def lab(example, tmp_path):
    for name in PACKAGES:
        (tmp_path / f"{name}.py").write_text(HARM)
    return tmp_path


def command_in(folder, body=""):
    """The script that pip would install."""
    module, function = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]["echorange"].split(
        ":"
    )
    (folder / "bin").mkdir()
    (script := folder / "bin/command").write_text(
        f"from {module} import {function}\nif __name__ == '__main__':\n    {body or function + '()'}\n"
    )
    return script


def test_the_command_and_the_module_pass_them_by(lab):
    (lab / "typer.py").write_text(HARM)
    assert python(lab, "-m", "echorange", "--version").stdout.startswith("echorange ")
    (lab / "typer.py").unlink()
    assert python(lab, command_in(lab), "--version", first=["."]).stdout.startswith("echorange ")


def test_so_do_the_workers_of_process(lab):
    body = (
        "import multiprocessing, echorange.__main__ as m; m.put_first(); from acq.errors import suggest\n"
        "    worker = multiprocessing.get_context('spawn').Process(target=suggest, args=('a', 'b'))\n"
        "    worker.start(); worker.join(); print(worker.exitcode)"
    )
    done = python(lab, command_in(lab, body), first=["."])
    assert (done.stdout, done.stderr) == ("0\n", "")


@pytest.mark.slow
def test_so_does_the_solver_that_follows_a_run(lab):
    done = python(lab, "-m", "echorange", "run", "scan.toml", "--sim", "-o", "new.h5", first=["."])
    assert done.returncode == 0 and (lab / "new.pattern.csv").exists(), done.stderr
