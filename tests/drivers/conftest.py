from contextlib import ExitStack

import pytest

import acq
from acq.engine.assemble import assemble
from drivers.links import serial_link
from tests.helpers import make_scan


@pytest.fixture(autouse=True)
def quick_polling(monkeypatch):
    """A look at an idle port costs one poll, and a rotator is looked at a dozen times for each move."""
    monkeypatch.setattr(serial_link, "POLL_S", 0.002)


@pytest.fixture
def emulated():
    """Makes a bench of emulators from changes to the helpers' scan; nothing is connected yet."""
    with ExitStack() as stack:

        def make(changes, **options):
            bench = assemble(acq.plan(make_scan(**changes)), "emulate", **options)
            stack.callback(bench.close)
            return bench

        yield make
