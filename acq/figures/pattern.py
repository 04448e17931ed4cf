"""Cuts through the peak and a map of the whole pattern."""

import textwrap
from os import PathLike
from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from processing.patterns.metrics import PlaneMetrics, Trace
from processing.result import FrequencyResult, Result

from .saving import save

FLOOR_DB = -60


def plot(result: Result, path: str | PathLike[str] | None = None, *, freq_hz: float | None = None) -> Figure:
    """Draw one frequency (default: the middle one), and save it if a path is given."""
    entry = result.frequencies[len(result.frequencies) // 2] if freq_hz is None else result.at(freq_hz)
    figure = Figure(figsize=(11, 8), layout="constrained")
    figure.suptitle(_title(entry, result.state), parse_math=False)
    traces = entry._traces
    if entry._far_field.cut and traces:
        figure.set_size_inches(11, 5)
        _draw_cut(figure.add_subplot(1, 3, (1, 2)), entry, traces[0], entry.metrics.planes[0])
        _draw_polar(figure.add_subplot(1, 3, 3, projection="polar"), traces[0])
    else:
        grid = figure.add_gridspec(2, 2, height_ratios=(1, 1.25))
        for column, (trace, plane) in enumerate(zip(traces, entry.metrics.planes, strict=True)):
            _draw_cut(figure.add_subplot(grid[0, column]), entry, trace, plane)
        _draw_map(figure, figure.add_subplot(grid[1, :]), entry)
    if entry.warnings:
        lines = [textwrap.fill(f"Warning: {text}", 165, subsequent_indent="    ") for text in entry.warnings]
        figure.supxlabel("\n".join(lines), x=0.01, ha="left", fontsize=8.5, color="#9a3412", parse_math=False)
    if path is not None:
        save(figure, Path(path))
    return figure


def _title(entry: FrequencyResult, state: str | None) -> str:
    metrics = entry.metrics
    parts = [f"{entry.freq_hz / 1e9:.6g} GHz", f"{entry.geometry} scan of {entry.samples} samples"]
    if metrics.directivity_dbi is not None:
        parts.append(f"directivity {metrics.directivity_dbi:.2f} dBi")
    if metrics.peak_theta_deg is not None:
        parts.append(f"peak at θ = {metrics.peak_theta_deg:.1f}°, φ = {round(metrics.peak_phi_deg or 0, 1) % 360:.1f}°")
    steps = [f"state {state}"] * (state is not None) + [f"method {' + '.join(entry.steps)}"]
    if entry.error_estimate_db is not None:
        steps.append(f"error about {entry.error_estimate_db:.0f} dB")
    if entry.echoes is not None:
        steps.append(f"{len(entry.echoes)} echoes found")
    return "  ·  ".join(parts) + "\n" + "  ·  ".join(steps)


def _level(magnitude: np.ndarray, valid: np.ndarray) -> np.ndarray:
    """In dB below the highest valid value, and NaN where not valid."""
    peak = magnitude[valid].max() if valid.any() else 1.0
    return np.where(valid, 20 * np.log10(np.maximum(magnitude / peak, 1e-9)), np.nan)


def _draw_cut(axes: Axes, entry: FrequencyResult, trace: Trace, plane: PlaneMetrics) -> None:
    peak, top = trace.magnitude[trace.valid].max(), 3.0
    if entry._untreated:
        untreated = np.linalg.norm(entry._untreated.vectors(trace.directions), axis=1) / peak
        level = np.where(trace.valid, 20 * np.log10(untreated + 1e-9), np.nan)
        axes.plot(trace.angle_deg, level, color="tab:orange", linewidth=0.9, label="untreated")
        top = max(top, float(np.nanmax(level)) + 2)
    axes.plot(trace.angle_deg, _level(trace.magnitude, trace.valid), linewidth=1.4)
    if entry.error_estimate_db is not None:
        edges = (trace.magnitude / peak + sign * 10 ** (entry.error_estimate_db / 20) for sign in (-1, 1))
        low, high = (20 * np.log10(np.maximum(edge, 1e-9)) for edge in edges)
        axes.fill_between(trace.angle_deg, low, high, where=trace.valid, alpha=0.2, linewidth=0, label="error estimate")
    if not trace.valid.all():
        axes.fill_between(trace.angle_deg, FLOOR_DB, top, where=~trace.valid, color="0.9", label="not valid")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper right", fontsize=8)
    facts = ["cut" if trace.name == "cut" else f"{trace.name} plane"]
    if plane.beamwidth_deg is not None:
        facts.append(f"beamwidth {plane.beamwidth_deg:.1f}°")
    if plane.sidelobe_db is not None:
        facts.append(f"sidelobe {plane.sidelobe_db:.1f} dB")
    widest = min(180, 30 * np.ceil(np.abs(trace.angle_deg[trace.valid]).max(initial=0) / 30 + 0.3))
    axes.set_title(", ".join(facts), fontsize=10)
    axes.set(xlim=(-widest, widest), ylim=(FLOOR_DB, top), xlabel="angle from the peak (°)", ylabel="level (dB)")
    axes.set_xticks(np.linspace(-widest, widest, 7))
    axes.grid(alpha=0.4)


def _draw_polar(axes: Axes, trace: Trace) -> None:
    axes.plot(np.radians(trace.angle_deg), np.maximum(_level(trace.magnitude, trace.valid), -40), linewidth=1.4)
    axes.set(ylim=(-40, 0), yticks=(-30, -20, -10), theta_offset=np.pi / 2)


def _draw_map(figure: Figure, axes: Axes, entry: FrequencyResult) -> None:
    field = entry._far_field
    pattern = field.sample(*field.grid(1.0 if field.order < 80 else 0.5))
    level, theta = _level(pattern.magnitude[0], pattern.valid[0]), pattern.theta_deg
    colours = colormaps["viridis"].with_extremes(bad="0.9")
    if pattern.valid[0].any() and not pattern.valid[0, theta > 90].any():
        # A forward scan reads best as seen from the front.
        front, phi = theta <= 90, np.radians(np.r_[pattern.phi_deg, 360])
        sine = np.sin(np.radians(theta[front]))[:, None]
        closed = np.hstack([level, level[:, :1]])[front]
        mesh = axes.pcolormesh(sine * np.cos(phi), sine * np.sin(phi), closed, shading="gouraud", cmap=colours)
        axes.set(aspect="equal", xlabel="u = sin θ cos φ", ylabel="v = sin θ sin φ", facecolor="0.9")
    else:
        mesh = axes.pcolormesh(pattern.phi_deg, theta, level, cmap=colours)
        axes.set(xlim=(0, 360), ylim=(180, 0), xlabel="φ (°)", ylabel="θ (°)")
        axes.set(xticks=range(0, 361, 45), yticks=range(0, 181, 30))
    mesh.set(clim=(FLOOR_DB + 10, 0), rasterized=True)
    label = "level (dB)" if pattern.valid.all() else "level (dB); grey is not valid"
    figure.colorbar(mesh, cax=axes.inset_axes((1.02, 0, 0.02 if axes.get_aspect() == "auto" else 0.05, 1)), label=label)
