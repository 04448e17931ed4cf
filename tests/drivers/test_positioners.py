import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import acq
from acq.engine.assemble import assemble
from acq.engine.recovery import Retrier
from acq.engine.session import open_session
from drivers import DriverConfig, InstrumentError, check_motion
from drivers.arms import dobot, mycobot
from drivers.arms.arm import Mounting, from_xyz, from_zyx, to_xyz, to_zyx
from drivers.arms.calibration import fit_mounting
from drivers.arms.kinematics import MECA_500
from drivers.positioners.manual import Manual
from drivers.rigs.transforms import inverse, placed
from sim.clock import RunningClock, SimClock
from tests.helpers import make_scan, simulate
from tests.ranges import ARM_CAP, RANGES, arm, instrument, needs_terminals, turntable
from tests.stations import until


def acquire(changes, path, prepare):
    plan = acq.plan(make_scan(**changes))
    with open_session(plan, assemble(plan, "emulate"), path) as session:
        prepare({name: server.device for name, server in session.bench.emulators.items()})
        session.acquire()
    return acq.load_samples(path).values, simulate(plan.scan)[0].values


@needs_terminals
@pytest.mark.parametrize(
    ("changes", "name", "attribute", "value"),
    [
        (turntable(), "table", "reports_work_position", True),
        (turntable(table="gs232"), "table", "reply_format", "+0{az:03d}+0{el:03d}"),
        (turntable(table="gs232"), "table", "reply_format", "AZ=0{az:03d}EL={el:03d}"),
        (turntable(table="gs232"), "table", "reply_format", "AZ={az:03d}"),
        (turntable(table="gs232"), "table", "reply_format", "AZ={az} EL={el}"),
        (turntable(table="gs232"), "table", "reply_end", b"\r"),
        (turntable(table="gs232"), "table", "acknowledgement", b"\r"),
        (turntable(table="grblhal"), "table", "alarm_state", "Alarm:11"),
        (arm("mycobot280"), "arm", "answers_moves", False),
    ],
)
def test_variants_of_firmware(tmp_path, changes, name, attribute, value):
    taken, exact = acquire(changes, tmp_path / "run.h5", lambda devices: setattr(devices[name], attribute, value))
    assert taken == pytest.approx(exact, abs=0.01 * np.abs(exact).max())


@needs_terminals
def test_three_controllers_with_scale_offset_and_one_way_approach_make_one_rig(tmp_path):
    def scan(approach):
        axes = {
            "azimuth": {"controller": "table", "channel": "Z", "scale": -0.25, "offset": 7, "approach": approach},
            "height": {"controller": "slide", "channel": 1, "offset": -120},
            "pol": {"controller": "sim", "approach": approach},
        }
        changes = turntable(
            grid={"kind": "cylindrical", "z": [-0.1, 0.1], "z_step": 0.1, "step": 60}, sim={"backlash": 1}
        )
        changes["instruments"]["slide"] = instrument("esp300")
        return changes | {"rig": {"kind": "turntable", "axes": axes}}

    taken, exact = acquire(scan("rising"), tmp_path / "one-way.h5", lambda _: None)
    assert taken == pytest.approx(exact, abs=1e-6)
    taken, exact = acquire(scan("either"), tmp_path / "both-ways.h5", lambda _: None)
    assert np.abs(taken - exact).max() > 3e-3 * np.abs(exact).max()


@needs_terminals
@pytest.mark.parametrize(("fault", "after"), [("mute", 1), ("deaf", 2)])  # the report of the hold, or the reset
def test_a_grbls_stop_that_a_fault_cuts_short_leaves_no_hold_to_refuse_the_resume(emulated, fault, after):
    bench = emulated(turntable(table="grblhal", table_options={"timeout": 0.2}))
    driver = bench.motion.controllers["table"]
    driver.connect()
    driver.home()
    bench.emulators["table"].inject(fault, after)
    retries = []
    Retrier(3, retries.append).attempt(driver.stop, driver.resync)
    driver.connect()
    assert (len(retries), driver.is_referenced()) == (1, True)


@needs_terminals
def test_an_esp_whose_search_was_cut_short_is_not_taken_for_homed(emulated):
    driver = emulated(turntable(table="esp301")).motion.controllers["table"]
    driver.connect()
    driver.link.write(b"2MO;2OR;2ST\r")
    driver.connect()
    assert not driver.is_referenced()
    driver.home()
    assert driver.is_referenced()


@needs_terminals
def test_an_esp_that_was_restarted_and_powered_by_hand_is_not_taken_for_referenced(emulated):
    bench = emulated(turntable(table="esp301", table_options={"home": False}))
    driver = bench.motion.controllers["table"]
    driver.connect()
    driver.home()
    driver.connect()
    assert driver.is_referenced()
    bench.emulators["table"].inject("reset")
    driver.link.write(b"VE?\r2MO\r")
    with pytest.raises(InstrumentError, match="was reset"):
        driver.resync()
    driver.connect()
    assert not driver.is_referenced()


@needs_terminals
def test_the_zero_that_such_an_esp_has_lost_stops_the_next_scan(emulated, tmp_path):
    changes = turntable(table="esp301", table_options={"home": False})
    range_ = emulated(changes)
    for name, server in range_.emulators.items():
        changes["instruments"][name]["address"] = server.address
    plan = acq.plan(make_scan(**changes))

    def scan(name):
        with open_session(plan, assemble(plan, "real", clock=range_.clock), tmp_path / name) as session:
            session.acquire()

    scan("first.h5")
    esp = range_.emulators["table"].device
    esp._power_up()
    esp.handle(b"2MO")
    with pytest.raises(acq.RunError, match=r"lost its zero.*now counts 0"):
        scan("second.h5")


def test_a_meca500_that_only_simulates_its_moves_is_refused(emulated):
    bench = emulated(arm("meca500"))
    bench.emulators["arm"].device.is_simulating = True
    driver = bench.motion.controllers["arm"]
    driver.connect()
    with pytest.raises(InstrumentError, match="simulation mode"):
        driver.is_referenced()


def test_a_meca500_is_readied_after_a_dropped_connection_and_old_firmware_is_named(emulated):
    bench = emulated(arm("meca500"))
    driver = bench.motion.controllers["arm"]
    for _ in range(2):
        driver.connect()
        assert not driver.is_referenced()
        driver.home()
        assert driver.is_referenced()
    bench.emulators["arm"].device.firmware = "8.1.9"
    with pytest.raises(InstrumentError, match=r"firmware v8\.1.*8\.4 or later"):
        driver.connect()


def test_a_mycobot_has_wider_tolerances_unless_they_are_given():
    changes = arm("mycobot280")
    changes["rig"] |= {"axes": {"x": {"tolerance": 0.001}}}
    assert [axis.tolerance for axis in acq.plan(make_scan(**changes)).rig.axes[:4]] == [0.001, 0.006, 0.006, 2.5]


def test_manual_axis_asks_once_for_each_change_and_conforms():
    asked = []
    manual = Manual(DriverConfig(channels={"pol": 0}, units={"pol": "deg"}, ask=asked.append))
    manual.home()
    for angle in (0, 90, 90):
        manual.start_move({"pol": angle}, {})
    assert asked == ["Set pol to 0 deg", "Set pol to 90 deg"]
    assert check_motion(manual, [{"pol": 0}, {"pol": 90}], speeds={}, tolerance={"pol": 0}, clock=SimClock()) == []


def test_frames_match_the_published_examples():
    numbers = np.rint(to_zyx(from_zyx([150, -60, 250, -90, 0, 45])) * mycobot.POSE_SCALE).astype(">i2")
    assert (
        mycobot.frame(0x25, numbers.tobytes() + b"\x1e\1").hex(" ")
        == "fe fe 10 25 05 dc fd a8 09 c4 dc d8 00 00 11 94 1e 01 fa"
    )
    assert dobot.frame(10, 0).hex(" ") == "aa aa 02 0a 00 f6"
    assert dobot.frame(255, 1)[-1] == 0
    assert MECA_500.flange(np.zeros(6)) == pytest.approx(from_xyz([190, 0, 308, 0, 90, 0]))


@given(st.lists(st.sampled_from([0, 90, -90, 180, 33.3, -141.0]), min_size=3, max_size=3))
def test_euler_angles_agree_with_scipy_and_survive_gimbal_lock(angles):
    for build, split, convention in ((from_zyx, to_zyx, "xyz"), (from_xyz, to_xyz, "XYZ")):
        pose = build([1, 2, 3, *angles])
        assert pose[:3, :3] == pytest.approx(Rotation.from_euler(convention, angles, degrees=True).as_matrix())
        assert build(split(pose)) == pytest.approx(pose)
    flange, mounting = from_zyx([1, 2, 3, *angles]), Mounting()
    assert mounting.flange_for(mounting.values_for(flange, np.zeros(6))) == pytest.approx(flange)


@pytest.mark.parametrize(
    ("driver", "grid", "message"),
    [
        ("dobot-magician", ARM_CAP, "tilts the tool by 20°, and this arm cannot tilt it at all"),
        ("meca500", ARM_CAP | {"distance": 0.4}, "out of its reach"),
        ("mycobot280", ARM_CAP | {"theta": [0, 20], "phi": [0, 360], "polarisations": [0, 90]}, "joint limit"),
    ],
)
def test_unreachable_poses_are_refused_at_planning(driver, grid, message):
    with pytest.raises(acq.InputError, match=message):
        acq.plan(make_scan(**arm(driver) | {"grid": grid}))


def test_a_tool_frame_left_in_the_arms_controller_is_noticed(emulated):
    driver = emulated(arm("meca500")).motion.controllers["arm"]
    driver.connect()
    true_flange = driver.flange()
    driver.flange = lambda: true_flange @ placed([0, 0, 0.05])
    with pytest.raises(InstrumentError, match=r"50 mm .* clear any tool or world frame"):
        driver.can_follow(np.empty((0, 6)))


def touches(tilt_deg, noise_m=1e-4):
    rng = np.random.default_rng(5)
    truth = Mounting(from_zyx([-210, 40, -35, 1, -2, 117]), placed([0.004, -0.012, 0.085]))
    points = rng.uniform(-0.08, 0.08, (6, 3))
    turns = Rotation.from_rotvec(rng.normal(size=(6, 3)) * tilt_deg, degrees=True).as_matrix()
    flanges = inverse(truth.base) @ placed(points + rng.normal(size=(6, 3)) * noise_m, turns) @ inverse(truth.tool)
    return truth, points, flanges


def test_base_and_tool_are_fitted_from_six_noisy_touches():
    truth, points, flanges = touches(25)
    fit = fit_mounting(points, flanges, Mounting())
    assert (fit.hidden, fit.mounting.tool) == (0, pytest.approx(truth.tool, abs=5e-4))
    assert fit.mounting.base == pytest.approx(truth.base, abs=3e-3)


def test_without_tilt_the_tool_is_kept_as_given():
    truth, points, flanges = touches(0, 0)
    fit = fit_mounting(points, flanges, Mounting(tool=truth.tool))
    assert (fit.hidden, fit.mounting.base) == (3, pytest.approx(truth.base))


@needs_terminals
def test_a_grbl_is_stopped_while_it_homes(emulated, monkeypatch):
    bench = emulated(turntable(), clock=RunningClock())
    driver, table = bench.motion.controllers["table"], bench.emulators["table"].device
    driver.connect()
    (drive := table.world.drives["azimuth"]).place(100)

    def interrupt_once_it_moves(*_):
        until(lambda: table.moving)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(driver.link, "read_line", interrupt_once_it_moves)
        driver.home()
    driver.stop()
    assert (table.moving, driver.is_referenced()) == (False, False)
    assert drive.nominal(bench.clock.now()) > 0


@needs_terminals
def test_a_grbl_that_missed_the_hold_is_told_again(emulated):
    driver = emulated(turntable()).motion.controllers["table"]
    driver.connect()
    driver.home()
    driver.start_move({"X": 300}, {"X": 10})
    write = driver.link.write
    driver.link.write = lambda lost: setattr(driver.link, "write", write)
    driver.stop()
    assert driver.position()["X"] < 100


def test_a_switch_that_leaves_the_last_port_connected_is_refused(emulated):
    bench, closed = emulated(RANGES["scpi-switch"][0]), set()
    device = bench.emulators["switch"].device
    device.close_port, device.is_closed = closed.add, lambda port: str(int(port in closed))
    bench.switch.connect()
    bench.switch.select(1)
    with pytest.raises(InstrumentError, match="leaves port 1 connected beside port 2"):
        bench.switch.select(2)
