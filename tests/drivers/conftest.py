from contextlib import ExitStack

import pytest

import acq
from acq.engine.assemble import assemble
from tests.helpers import make_scan


@pytest.fixture
def emulated():
    """Makes a bench of emulators from changes to the helpers' scan; nothing is connected yet."""
    with ExitStack() as stack:

        def make(changes, **options):
            bench = assemble(acq.plan(make_scan(**changes)), "emulate", **options)
            stack.callback(bench.close)
            return bench

        yield make
