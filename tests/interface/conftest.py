import doctest
import shutil
from contextlib import chdir

import pytest

import echorange


def run_example(name, text, names):
    """Gives the names that it leaves."""
    example, said = doctest.DocTestParser().get_doctest(text, names, name, None, 0), []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    outcome = runner.run(example, out=said.append, clear_globs=False)
    assert outcome.attempted, f"{name} has no example"
    assert not outcome.failed, "".join(said)
    return example.globs


@pytest.fixture(scope="session")
def first_example(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("example")):
        return folder, run_example("echorange", echorange.__doc__, {})


@pytest.fixture
def example(first_example, tmp_path, monkeypatch):
    """The names of the package's own example, in a folder with its files."""
    shutil.copytree(first_example[0], tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return dict(first_example[1])
