"""We write both drivers and emulators, so each is also tried against a peer that we did not write."""

import shutil
import socket
import subprocess
import time

import pytest

import acq
from drivers import DriverConfig, InstrumentError, check_motion
from drivers.arms.arm import from_zyx
from drivers.positioners.rotators import Rotctld
from processing import process
from sim.clock import RunningClock
from tests.helpers import make_scan, true_error
from tests.ranges import arm, needs_terminals, turntable

needs_hamlib = pytest.mark.skipif(not shutil.which("rotctld"), reason="needs Hamlib's rotctld and rotctl")


@pytest.fixture
def real_rotctld():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with subprocess.Popen(["rotctld", "-m", "1", "-T", "127.0.0.1", "-t", str(port)]) as daemon:
        for _ in range(100):
            with socket.socket() as client:
                if client.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(0.05)
        yield f"127.0.0.1:{port}"
        daemon.terminate()


@needs_hamlib
def test_our_driver_against_the_real_rotctld(real_rotctld):
    driver = Rotctld(DriverConfig(address=real_rotctld, channels={"az": 0, "el": 0}))
    stops, close = [{"az": 3, "el": 2}, {"az": -1.5, "el": 0}], {"az": 0.05, "el": 0.05}
    assert check_motion(driver, stops, speeds={}, tolerance=close) == []
    driver.connect()
    with pytest.raises(InstrumentError, match="out of range"):
        driver.start_move({"az": 900}, {})
    driver.close()


@needs_hamlib
@pytest.mark.slow
def test_a_simulated_analyser_follows_the_real_rotator(real_rotctld, tmp_path):
    changes = turntable("sim", "rotctld", axis={"offset": 0, "scale": 0.02, "speed": 300, "acceleration": 1e4})
    changes["instruments"]["table"] |= {"address": real_rotctld, "timeout": 3}
    scan = make_scan(**changes | {"aut": {"radius": 0.002}, "grid": changes["grid"] | {"step": 45}})
    run = acq.run(scan, tmp_path / "run.h5")
    assert true_error(scan, process(run.samples(), run.setup())) < -50


@needs_hamlib
@needs_terminals
@pytest.mark.parametrize(("driver", "model"), [("rotctld", 2), ("gs232", 603)])
def test_rotctl_against_our_emulators(emulated, driver, model):
    server = emulated(turntable(table=driver), clock=RunningClock(200)).emulators["table"]

    def rotctl(*command):
        done = subprocess.run(
            ["rotctl", "-m", str(model), "-r", server.address, *command], capture_output=True, timeout=30, check=True
        )
        return done.stdout.split()

    rotctl("P", "124", "0")
    server.device.wait()
    assert [float(angle) for angle in rotctl("p")] == [124, 0]
    assert server.device.rejected == []


@needs_terminals
def test_pymycobot_against_our_emulator(emulated):
    pymycobot = pytest.importorskip("pymycobot")
    server = emulated(arm("mycobot280"), clock=RunningClock(20)).emulators["arm"]
    client = pymycobot.MyCobot280(server.address)
    client.power_on()
    target = client.get_coords()
    target[2] += 12
    client.send_coords(target, 30, 1)
    server.device.wait()
    assert (client.is_power_on(), client.is_moving(), client.get_error_information()) == (1, 0, 0)
    assert server.device.flange == pytest.approx(from_zyx(target), abs=5e-4)
    assert client.get_angles() == pytest.approx(server.device.joints, abs=0.01)
    client.close()
    assert server.device.rejected == []


def test_scikit_rfs_pna_client_against_our_emulator(emulated):
    skrf = pytest.importorskip("skrf")
    from skrf.vi.vna.keysight import PNA

    server = emulated(turntable(table="rotctld")).emulators["analyser"]
    client = PNA(server.address)
    client.ch1.frequency = skrf.Frequency(2, 3, 21, "GHz")
    client.ch1.create_measurement("mine", "S21")
    network = client.ch1.get_measurement("mine")
    client.check_errors()
    client._resource.close()
    assert network.s[:, 0, 0] == pytest.approx(server.device.world.transmission(network.f, 1e9, 0))
    assert server.device.rejected == []


def test_scikit_rfs_fieldfox_client_against_our_emulator(emulated):
    skrf = pytest.importorskip("skrf")
    from skrf.vi.vna.keysight import FieldFox

    server = emulated(turntable(analyser="fieldfox", table="rotctld")).emulators["analyser"]
    server.device.set_mode("NA")
    client = FieldFox(server.address)
    client.frequency = skrf.Frequency(2, 3, 21, "GHz")
    client.query_format = skrf.vi.vna.ValuesFormat.BINARY_64
    network = client.get_snp_network()
    client._resource.close()
    assert network.s[:, 1, 0] == pytest.approx(server.device.world.transmission(network.f, 1e9, 0))
    assert server.device.rejected == []


@needs_terminals
def test_scikit_rfs_nanovna_v2_client_against_our_emulator(emulated):
    skrf = pytest.importorskip("skrf")
    from skrf.vi.vna.nanovna import NanoVNAv2

    server = emulated(turntable(analyser="nanovna-v2", table="rotctld")).emulators["analyser"]
    client = NanoVNAv2(f"ASRL{server.address}::INSTR")
    client.frequency = skrf.Frequency(2, 3, 401, "GHz")
    network = client.get_s11_s21()[1]
    client._resource.close()
    assert network.s[:, 0, 0] == pytest.approx(server.device.world.transmission(network.f, 1e9, 0), abs=2e-9)
    assert server.device.rejected == []
