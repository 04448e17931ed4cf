"""`calibrate` and `filter`."""

from pathlib import Path

import numpy as np

from processing.calibrated.axes_errors import described
from processing.calibrated.synthesis import synthesis_filter
from processing.calibrated.zone import calibrate
from processing.errors import DataError
from processing.poses import Poses
from processing.readings import NO_PHASE
from processing.room.calibration import calibrate_blind
from processing.wording import counted

from ..errors import InputError
from ..formats.calibrations import write_calibration
from ..formats.patterns import read_pattern
from ..formats.text import check_writable
from ..inputs import is_run, load_samples, load_setup, names_hdf5
from ..outputs import protect_inputs
from ..planning.plan import plan
from ..scanfile.scan import load_scan
from ..scanfile.setup import build_setup
from ..scanfile.setup_sections import CalibrationSection
from .console import note, show_warnings


def calibrate_command(
    path: Path, antenna: Path | None, out: Path, setup_path: Path | None, state: str | None, force: bool
) -> None:
    protect_inputs([out], [path, antenna], setup_path)
    _check_output(out, force)
    setup = load_setup(setup_path or path) if setup_path or is_run(path) else None
    if setup is None or setup.aut_radius is None:
        raise InputError("the zone is as large as the calibration antenna's reach; give --setup with its [aut] radius")
    samples = load_samples(path, setup=setup_path, state=state)
    if samples.levels_only:
        raise InputError(f"{path}: {NO_PHASE}")
    if antenna:
        zone = calibrate(samples, read_pattern(antenna), setup.aut_radius + float(np.linalg.norm(setup.aut_center)))
    else:
        try:
            zone = calibrate_blind(samples, setup)
        except DataError as error:
            raise InputError(f"{path}: {error}. Or give the antenna's true pattern with --antenna") from None
    write_calibration(zone, out)
    print(f"zone of radius {zone.radius:.3g} m, {counted(len(zone.channel), 'probe setting')}")
    print(f"{counted(len(zone.freq_hz), 'frequency')}, at worst {zone.residual_db:.1f} dB unexplained", flush=True)
    for words in described(zone.axes_errors.mean(axis=0)) if zone.axes_errors is not None else ():
        print(f"{words}; later scans allow for that", flush=True)
    show_warnings(zone.warnings)
    note(f"wrote {out}")


def filter_command(path: Path, out: Path, disc: bool, noise_db: float, force: bool) -> None:
    protect_inputs([out], [path], setup=path)
    _check_output(out, force)
    planned = plan(load_scan(path)).of_one_state()
    scan, poses = planned.scan, planned.rig.probe_in_aut_frame(planned.values, planned.channel)
    setup = build_setup(scan.file.model_copy(update={"calibration": CalibrationSection()}), scan.document)
    freq_hz = scan.file.sweep.to_sweep().freq_hz
    stored = synthesis_filter(Poses(poses[:, :3, 3], poses[:, :3, :3]), freq_hz, setup, disc=disc, noise_db=noise_db)
    write_calibration(stored, out)
    band = counted(len(freq_hz), "frequency")
    note(f"wrote {out}: {len(poses)} poses and {band}, for antennas within {stored.radius:.3g} m")


def _check_output(out: Path, force: bool) -> None:
    if not names_hdf5(out):
        raise InputError(f"this is an HDF5 file; end {out} in .h5")
    if out.exists() and not force:
        raise InputError(f"{out} already exists; choose another name, or add --force to replace it")
    check_writable(out)
