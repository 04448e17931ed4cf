"""What processing gives back."""

import re
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from .echoes.treatment import Echo
from .patterns.far_field import FarField
from .patterns.metrics import Metrics, Trace
from .patterns.pattern import Pattern, check_size, stack
from .samples import frequency_index


@dataclass(frozen=True, eq=False, kw_only=True)
class FrequencyResult:
    freq_hz: float
    samples: int
    geometry: str
    transform: str
    steps: dict[str, str]
    residual_db: float | None
    error_estimate_db: float | None
    echoes: tuple[Echo, ...] | None
    metrics: Metrics
    warnings: tuple[str, ...]
    _far_field: FarField = field(repr=False)
    _untreated: FarField | None = field(repr=False)
    _gate_s: tuple[float, float] | None = field(repr=False)
    _traces: tuple[Trace, ...] = field(repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result:
    """The far field at each frequency, with its metrics and what was noticed on the way."""

    method: str
    frequencies: tuple[FrequencyResult, ...]

    def at(self, freq_hz: float) -> FrequencyResult:
        return self.frequencies[frequency_index(np.array([f.freq_hz for f in self.frequencies]), freq_hz)]

    def pattern(self, step_deg: float = 2.0) -> Pattern:
        """θ from 0 to 180 and φ from 0 up to 360, or the single cut that was measured."""
        theta, phi = self.frequencies[0]._far_field.grid(step_deg)
        check_size(len(self.frequencies), theta, phi)
        return stack([entry._far_field.sample(theta, phi) for entry in self.frequencies])

    @property
    def warnings(self) -> list[str]:
        """Each kind of warning once, in its first wording, with the frequencies it holds for."""
        kinds: dict[str, tuple[str, list[float]]] = {}
        for entry in self.frequencies:
            for text in entry.warnings:
                kinds.setdefault(re.sub(r"[\d.]+", "", text), (text, []))[1].append(entry.freq_hz / 1e9)
        return [
            text if len(ghz) == len(self.frequencies) else f"{text} ({_where(ghz)})" for text, ghz in kinds.values()
        ]

    def summary(self) -> dict[str, Any]:
        """What `echorange process --json` prints."""
        frequencies = [
            {
                "freq_hz": entry.freq_hz,
                **asdict(entry.metrics),
                "planes": [asdict(plane) for plane in entry.metrics.planes],
                "error_estimate_db": entry.error_estimate_db,
                "echoes": None if entry.echoes is None else [asdict(echo) for echo in entry.echoes],
                "steps": entry.steps,
                "residual_db": entry.residual_db,
                "samples": entry.samples,
                "geometry": entry.geometry,
                "transform": entry.transform,
            }
            for entry in self.frequencies
        ]
        return {"method": self.method, "warnings": self.warnings, "frequencies": frequencies}


def _where(ghz: list[float]) -> str:
    if len(ghz) == 1:
        return f"at {ghz[0]:.6g} GHz"
    return f"at {len(ghz)} frequencies from {min(ghz):.6g} to {max(ghz):.6g} GHz"
