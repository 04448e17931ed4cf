"""The frequency and the scale to which the keys of [sim] refer."""

from ..scanfile.scan import Scan


def amplitude(level_db: float | None) -> float:
    return 0.0 if level_db is None else 10 ** (level_db / 20)


def middle_hz(scan: Scan) -> float:
    freq_hz = scan.file.sweep.to_sweep().freq_hz
    return float(freq_hz[0] + freq_hz[-1]) / 2
