import json
import threading

import numpy as np
import pytest
import zmq

import acq
from acq.engine.assemble import assemble
from acq.engine.session import open_session
from acq.stream import publisher
from acq.stream.keys import Keys, require_keys
from acq.stream.subscriber import Subscriber
from processing import Samples
from tests.helpers import make_scan


@pytest.fixture
def session(tmp_path):
    sweep = {"frequencies": None, "start": 2e9, "stop": 3e9, "points": 1001}
    plan = acq.plan(make_scan(sweep=sweep, sim={"aut": {"preset": "dipole"}}))
    with open_session(plan, assemble(plan, "sim"), tmp_path / "run.h5") as opened:
        yield opened


@pytest.fixture
def tiny_queue(monkeypatch):
    monkeypatch.setattr(publisher, "QUEUED_BYTES", 0)


def assert_whole(batches, tmp_path):
    received, stored = Samples.concatenate(batches), acq.load_samples(tmp_path / "run.h5")
    assert np.array_equal(received.seq, np.arange(1088))
    assert np.array_equal(received.values, stored.values)
    assert np.array_equal(received.aut.rotation, stored.aut.rotation)


def test_subscriber_that_joins_midway_gets_everything_while_the_scan_runs(session, tmp_path):
    batches, caught_up = [], threading.Event()

    def follow():
        with Subscriber(session.publisher.endpoint) as stream:
            for batch in stream:
                batches.append(batch)
                if batch.seq[-1] == 299:
                    caught_up.set()

    follower = threading.Thread(target=follow)

    def on_sample(stored):
        if stored == 300:
            follower.start()
            assert caught_up.wait(30)

    session.acquire(on_sample)
    follower.join(30)
    assert_whole(batches, tmp_path)


def test_stalled_subscriber_does_not_hold_the_scan_and_catches_up(tiny_queue, session, tmp_path):
    with Subscriber(session.publisher.endpoint) as stream:
        session.acquire()
        assert_whole(list(stream), tmp_path)


def test_bad_requests_get_an_error_and_the_hello_holds_nothing_of_the_simulator(session):
    with zmq.Context() as context, context.socket(zmq.DEALER) as socket:
        socket.rcvtimeo = 10_000
        socket.connect(session.publisher.endpoint)
        for request in (
            b"\xff",
            b"[]",
            b'{"version": 2, "kind": "hello"}',
            b'{"version": 1, "kind": "fetch", "start": -1}',
        ):
            socket.send(request)
            assert json.loads(socket.recv_multipart()[0])["kind"] == "error"
        socket.send(b'{"version": 1, "kind": "hello"}')
        hello = json.loads(socket.recv_multipart()[0])
    assert session.publisher.endpoint.startswith("tcp://127.0.0.1:")
    assert set(hello["setup"]) == {"aut", "probe", "room", "calibration"}


def test_a_silent_endpoint_is_reported():
    with zmq.Context() as context, context.socket(zmq.ROUTER) as silent:
        port = silent.bind_to_random_port("tcp://127.0.0.1")
        with pytest.raises(acq.RunError, match="no scan answers"):
            Subscriber(f"tcp://127.0.0.1:{port}", timeout_s=0.1)


def test_oversized_and_malformed_requests_are_counted(session):
    with zmq.Context() as context, context.socket(zmq.DEALER) as socket:
        socket.rcvtimeo = 10_000
        socket.connect(session.publisher.endpoint)
        for request in (b"{", b'{"version": 1, "kind": "hello"}' + b" " * 5000):
            socket.send(request)
            assert json.loads(socket.recv_multipart()[0])["kind"] == "error"
    with Subscriber(session.publisher.endpoint) as stream:
        next(stream.rows())
        assert stream.dropped_by_scan == 2


def test_with_keys_only_their_holder_is_answered(cli, tmp_path):
    assert [cli("keys", name).status for name in ("ours", "theirs", "ours")] == [0, 0, 2]
    ours, theirs = Keys.read(tmp_path / "ours"), Keys.read(tmp_path / "theirs")
    plan, address = acq.plan(make_scan(grid={"step": 45})), publisher.Address(key_file=tmp_path / "ours")
    with open_session(plan, assemble(plan, "sim"), tmp_path / "run.h5", address=address) as session:
        session.acquire()
        for keys in (None, theirs, Keys(ours.scan_secret, theirs.watcher_secret)):
            with pytest.raises(acq.RunError, match="check the keys"):
                Subscriber(session.publisher.endpoint, keys=keys, timeout_s=0.4)
        watched = cli("watch", session.publisher.endpoint, "--keys", "ours", "--no-page", "--method", "none")
        assert f"{len(plan)} samples" in watched.out


def test_keys_are_needed_beyond_loopback_and_must_be_whole(tmp_path):
    require_keys("127.0.0.1", None)
    for host in ("0.0.0.0", "192.0.2.1", "range-pc"):
        with pytest.raises(acq.InputError, match="needs keys"):
            require_keys(host, None)
    for text in ("", "[]", '{"scan_secret": "a", "watcher_secret": 1}'):
        (tmp_path / "keys").write_text(text)
        with pytest.raises(acq.InputError, match="not a key file"):
            Keys.read(tmp_path / "keys")
