"""A record made with --trace replays against today's drivers. Put those of real instruments in traces/."""

import json
from collections import deque
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

import acq
from acq.engine.assemble import assemble
from acq.engine.check import check
from acq.engine.session import open_session
from acq.scanfile.document import Document
from acq.scanfile.scan import parse_scan
from drivers.links.link import Link
from tests.helpers import write_scan
from tests.ranges import RANGES, needs_terminals, turntable


class RecordedClock:
    time_s = 0.0

    def now(self):
        return self.time_s

    def sleep(self, seconds):
        """The next event tells how long it really was."""


class RecordedLink(Link):
    def __init__(self, link, events, clock):
        super().__init__(link.name, link.address, link.timeout_s)
        self.events, self.clock = deque(events), clock

    def _next(self, *expected):
        assert self.events, f"{self.name} goes on after the end of the record"
        entry = self.events.popleft()
        self.clock.time_s = max(self.clock.time_s, entry["time_s"])
        if entry["event"] == "failed":
            raise OSError(entry["data"])
        assert entry["event"] in expected, f"{self.name}: expected {entry}"
        return entry["data"].encode("latin-1")

    def _open(self):
        self._next("opened")

    def _close(self):
        """It is not recorded."""

    def _send(self, data):
        assert data == self._next("sent")

    def _receive(self, wanted, timeout_s):
        return self._next("received", "silent")


def replay(trace, out):
    head, *events = map(json.loads, trace.read_text().splitlines())
    plan, clock = acq.plan(parse_scan(Document(trace.name, head["scan"], trace.parent))), RecordedClock()
    bench, links = replace(assemble(plan, "real", clock=clock), mode="emulate"), []
    for name, driver in bench.instruments.items():
        if hasattr(driver, "link"):
            driver.link = RecordedLink(driver.link, [one for one in events if one["link"] == name], clock)
            links.append(driver.link)
    if head["command"] == "check":
        with closing(bench):
            assert check(plan, bench).problems == []
    else:
        with open_session(plan, bench, out) as session:
            session.acquire()
    assert not any(link.events for link in links), "the drivers stopped before the end of the record"


@pytest.mark.parametrize(
    "trace", sorted(Path(__file__).with_name("traces").glob("*.jsonl")), ids=lambda path: path.stem
)
def test_kept_traces(trace, tmp_path):
    replay(trace, tmp_path / "run.h5")


@needs_terminals
@pytest.mark.parametrize("driver", ["nanovna", "gs232", "meca500"])
def test_a_check_replays(cli, tmp_path, driver):
    assert cli("check", write_scan(tmp_path, **RANGES[driver][0]), "--emulate", "--trace", "wire.jsonl").status == 0
    replay(tmp_path / "wire.jsonl", None)


@needs_terminals
def test_a_run_with_a_fault_replays_to_the_same_samples_and_another_command_does_not(cli, tmp_path):
    scan = write_scan(
        tmp_path, **turntable(sim={"faults": [{"instrument": "analyser", "kind": "disconnect", "after": 70}]})
    )
    assert cli("run", scan, "--emulate", "-o", "run.h5", "--trace", "wire.jsonl").status == 0
    replay(trace := tmp_path / "wire.jsonl", tmp_path / "again.h5")
    assert "retry" in {event.kind for event in acq.load_run("again.h5").events()}
    assert (acq.load_samples("again.h5").values == acq.load_samples("run.h5").values).all()
    trace.write_text(trace.read_text().replace("G21 G90", "G20 G90"))
    with pytest.raises(AssertionError):
        replay(trace, tmp_path / "changed.h5")


def test_a_trace_replaces_no_other_file(cli, tmp_path):
    scan = write_scan(tmp_path)
    outcome = cli("check", scan, "--sim", "--trace", scan)
    assert (outcome.status, "is not a trace" in outcome.err, "[aut]" in scan.read_text()) == (2, True, True)
