"""What an antenna must meet, and what one look at that found."""

from collections.abc import Iterable
from dataclasses import dataclass

from ..samples import FREQUENCY_TOLERANCE

# The figures that may be limited, under their names in the table of metrics, with their units.
METRICS = {
    "directivity_dbi": "dBi",
    "peak_gain_dbi": "dBi",
    "total_efficiency": "",
    "peak_eirp_dbm": "dBm",
    "trp_dbm": "dBm",
    "peak_theta_deg": "°",
    "peak_phi_deg": "°",
    "beamwidth_deg": "°",
    "null_beamwidth_deg": "°",
    "first_nulls_db": "dB",
    "sidelobe_db": "dB",
    "cross_polar_db": "dB",
    "axial_ratio_db": "dB",
    "front_to_back_db": "dB",
    "beam_efficiency": "",
    "phase_center_x_m": "m",
    "phase_center_y_m": "m",
    "phase_center_z_m": "m",
    "group_delay_ns": "ns",
    "error_estimate_db": "dB",
    "valid_fraction": "",
}
ONLY_IN_PLANES = ("beamwidth_deg", "null_beamwidth_deg", "first_nulls_db")
IN_PLANES = (*ONLY_IN_PLANES, "sidelobe_db")
COMPONENTS = ("total", "co", "cross")
VERDICTS = FAIL, UNKNOWN, MARGINAL, PASS = ("fail", "unknown", "marginal", "pass")  # the worst first
NEEDS_GAIN = "there is no gain; give --gain FILE, [link] power with levels, or a file that states it"
Points = tuple[tuple[float, float], ...]


@dataclass(frozen=True, kw_only=True)
class Rule:
    """Without `band_hz` or `states`, it holds for all. With a `guard`, the margin must be at least its ±."""

    name: str
    unit: str
    band_hz: tuple[float, float] | None = None
    states: tuple[str, ...] = ()
    plane: str | None = None
    guard: bool = True

    def holds_at(self, freq_hz: float) -> bool:
        low, high = self.band_hz or (freq_hz, freq_hz)
        return low * (1 - FREQUENCY_TOLERANCE) <= freq_hz <= high * (1 + FREQUENCY_TOLERANCE)

    def holds_in(self, state: str | None) -> bool:
        return not self.states or (state is not None and state.lower() in map(str.lower, self.states))

    def names_plane(self, name: str) -> bool:
        return self.plane is None or self.plane.lower() == name.lower()

    def without_plane(self, names: Iterable[str]) -> "Check":
        names = ", ".join(names)
        return Check(
            UNKNOWN, reason=f"there is no plane {self.plane}, only {names}" if names else "no direction is valid"
        )


@dataclass(frozen=True, kw_only=True)
class Limit(Rule):
    metric: str
    lowest: float | None = None
    highest: float | None = None


@dataclass(frozen=True, kw_only=True)
class Mask(Rule):
    """Lines through points of angle and level, along a `plane`, a constant `theta_deg` or a constant `phi_deg`."""

    theta_deg: float | None = None
    phi_deg: float | None = None
    component: str = "total"
    lower: Points = ()
    upper: Points = ()


@dataclass(frozen=True)
class Check:
    """`margin` is negative beyond the `bound`. `uncertainty` is toward it, and may be infinite."""

    verdict: str
    margin: float | None = None
    uncertainty: float | None = None
    value: float | None = None
    bound: float | None = None
    freq_hz: float | None = None
    plane: str | None = None
    angle_deg: float | None = None
    reason: str | None = None

    @classmethod
    def of(cls, rule: Rule, value: float, bound: float, sign: int, uncertainty: float | None) -> "Check":
        """`sign` is 1 for an upper bound, and −1 for a lower."""
        margin = sign * (bound - value) + 0.0
        verdict = MARGINAL if rule.guard and margin < (uncertainty or 0) else PASS
        return cls(verdict if margin >= 0 else FAIL, margin, uncertainty, value, bound)


def worst(checks: Iterable[Check]) -> Check:
    return min(checks, key=lambda check: (VERDICTS.index(check.verdict), check.margin or 0))
