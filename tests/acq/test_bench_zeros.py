"""A zero set at the bench holds for later scans, and none is lost unnoticed."""

import tomllib

import pytest

import acq
from acq.bench.scan_edits import ScanEditor
from acq.bench.station import open_station
from acq.engine.assemble import assemble
from acq.engine.session import open_session
from acq.scanfile.document import Document
from sim.clock import SimClock
from tests.ranges import CUT, needs_terminals, turntable
from tests.stations import do, real_range, station_for

OTHER = '[rig.axes.pol]\ncontroller = "b"\noffset = 7\n'
LAYOUTS = [
    '# offset = 1, 20 °C\n[rig.axes.roll]\n  controller = "a"   # offset = 2\n',
    "[rig.axes.Roll]\ncontroller = 'a'\nOffset = -1_0.5e0 # µ\nscale=2\n",
    '[rig]\naxes.roll = { controller = "a", channel = "X" }\n',
    '[rig.axes]\nroll.controller = "a"\n',
]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_edit_changes_its_keys_and_nothing_else(layout, encoding, tmp_path):
    path, text = tmp_path / "scan.toml", (layout + OTHER).replace("\n", "\r\n")
    path.write_bytes(text.encode(encoding))
    ScanEditor(Document.read(path)).write("roll", {"offset": 12.5, "scale": -1})
    axes, after = Document.read(path).tables()["rig"]["axes"], path.read_bytes().decode(encoding)
    assert (axes["roll"]["offset"], axes["roll"]["scale"], axes["pol"]["offset"]) == (12.5, -1, 7)
    rest = iter(after)
    assert all(letter in rest for letter in text.replace("-1_0.5e0", "").replace("scale=2", "scale="))
    assert after.count("\n") == after.count("\r\n")


def test_an_edit_keeps_what_the_user_changed_meanwhile(tmp_path):
    (path := tmp_path / "scan.toml").write_text(OTHER)
    editor = ScanEditor(Document.read(path))
    path.write_text(f"# new\n{OTHER}")
    editor.write("pol", {"offset": 8})
    assert path.read_text() == f"# new\n{OTHER}".replace("7", "8")
    path.write_text(OTHER + "scale = 2\n")
    with pytest.raises(acq.InputError, match="has changed meanwhile"):
        editor.write("pol", {"offset": 9})


class Range:
    def __init__(self, path, emulators, clock):
        self.path, self.table, self._clock = path, emulators["table"].device, clock
        self.drive = self.table.world.drives["azimuth"]

    def bench(self):
        return open_station(acq.plan(acq.load_scan(self.path)), "real", self._clock)

    def scan(self, path=None):
        """Gives where the table really is at the end, less where the scan believes it to be."""
        plan, out = acq.plan(acq.load_scan(path or self.path)), self.path.with_suffix(".h5")
        out.unlink(missing_ok=True)
        with open_session(plan, assemble(plan, "real", clock=self._clock), out) as session:
            session.acquire()
        return self.table.world.read_back("azimuth") - plan.values[-1, 0]


@pytest.fixture
def table(request, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    (driver, homes), clock = request.param, SimClock()
    changes = turntable(table=driver, table_options={"home": homes}, axis={"offset": 0}, grid=CUT | {"step": 120})
    with real_range(tmp_path, changes, clock) as (path, emulators):
        yield Range(path, emulators, clock)


@needs_terminals
@pytest.mark.parametrize("table", [("esp301", True)], indirect=True)
def test_a_wrong_sign_and_a_wrong_offset_are_cured_for_later_scans(table):
    table.path.write_text(table.path.read_text().replace("offset = 0", "offset = 30, scale = -1"))
    with table.bench() as station:
        for line in ("jog azimuth 1", "zero azimuth"):
            with pytest.raises(acq.InputError, match="needs homing"):
                do(station, line)
        do(station, "home", "yes")
        do(station, "jog azimuth -20")  # which really is +20
        assert do(station, "zero azimuth 20")["lines"] == ["offset = 40"]
        assert do(station, "sense azimuth", "no")["lines"] == ["scale = 1", "offset = 0"]
        assert do(station, "go azimuth 50")["axes"]["azimuth"] == table.table.world.read_back("azimuth") == 50
        with pytest.raises(acq.RunError, match="another echorange is driving"):
            table.scan()
    assert table.scan() == pytest.approx(0)

    plan = acq.plan(acq.load_scan(table.path))
    with (
        open_session(plan, assemble(plan, "real"), table.path.with_name("night.h5")),
        pytest.raises(acq.RunError, match="another echorange is driving"),
        table.bench(),
    ):
        pass


@needs_terminals
@pytest.mark.parametrize("table", [("grblhal", False)], indirect=True)
def test_a_table_without_switches_is_zeroed_and_no_later_loss_passes(table):
    table.drive.place(17)
    table.table._power_up()
    (other := table.path.with_name("other.toml")).write_text(table.path.read_text())
    with table.bench() as station:
        for line, message in {"go azimuth 0": "unknown", "home": "cannot home", "nudge azimuth 11": "10°"}.items():
            with pytest.raises(acq.InputError, match=message):
                do(station, line)
        assert do(station, "nudge azimuth -7")["axes"]["azimuth"] is None
    with pytest.raises(acq.RunError, match="cannot home"):  # it was moved, and its zero was not set
        table.scan()

    with table.bench() as station:
        do(station, "nudge azimuth -10")
        assert do(station, "zero azimuth")["is_written"]
    assert tomllib.loads(table.path.read_text())["rig"]["axes"]["azimuth"]["offset"] == -17
    with pytest.raises(acq.RunError, match="last set as offset = -17, where this scan has 0"):
        table.scan(other)
    assert table.scan() == pytest.approx(0)

    with table.bench() as station:
        do(station, "go azimuth 17")  # where it counts zero, so a restart does no harm
    table.table._power_up()
    with table.bench() as station:
        assert do(station, "go azimuth 40")["axes"]["azimuth"] == table.table.world.read_back("azimuth")
    table.table._power_up()
    with table.bench() as station:
        assert do(station, "axes")["axes"]["azimuth"] is None
    with pytest.raises(acq.RunError, match="lost its zero: the last scan left Y at 23"):
        table.scan()


@needs_terminals
def test_a_controller_is_trusted_only_with_the_zeros_of_all_its_axes_and_no_restart_between():
    axes = {"azimuth": {"controller": "table", "channel": "X"}, "pol": {"controller": "table", "channel": "Y"}}
    changes = turntable(table="grblhal", table_options={"home": False}, rig={"kind": "turntable", "axes": axes})
    with station_for("emulate", **changes) as station:
        do(station, "nudge azimuth 5")
        assert do(station, "zero azimuth") | {"axes": 0} == {
            "command": "zero",
            "axes": 0,
            "lines": ["offset = 5"],
            "is_written": False,
        }
        station.bench.emulators["table"].device._power_up()  # whose greeting is lost
        assert do(station, "zero pol")["axes"]["pol"] is None
        assert do(station, "zero azimuth")["axes"]["pol"] == 0


@needs_terminals
def test_an_axis_set_by_hand_is_asked_for_through_the_bench(tmp_path):
    changes, clock = turntable(table="rotctld"), SimClock()
    changes["rig"]["axes"]["pol"] = {"controller": "manual"}
    with real_range(tmp_path, changes, clock) as found, Range(*found, clock).bench() as station:
        assert do(station, "home", "yes")["axes"]["pol"] == 0
        with pytest.raises(acq.InputError, match="cancelled"):
            do(station, "go pol 45", "no")
        assert do(station, "jog pol 90", "yes")["axes"]["pol"] == 90
        assert "Set pol to 90 deg" in station.entries()[-2][2]
