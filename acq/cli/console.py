"""What the commands print. Results go to standard output, and everything else to standard error."""

import json
import math
import sys
from collections.abc import Iterator
from typing import Any

from processing.wording import counted, said_once

from ..wording import describe_budget, describe_echo

MOST_ROWS = 25
ROWS_OF_A_WIDE_BAND = 11  # its ends, and each tenth between
ABSOLUTE = (("gain", "peak_gain", "dBi"), ("peak EIRP", "peak_eirp", "dBm"), ("TRP", "trp", "dBm"))


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def show_json(data: dict[str, Any], indent: int | None = 2) -> None:
    print(json.dumps(data, indent=indent, allow_nan=False))


def show_warnings(warnings: list[str] | tuple[str, ...]) -> None:
    for warning in warnings:
        note(f"warning: {warning}")


def show_table(header: list[str], rows: list[list[str]]) -> None:
    widths = [max(len(row[i]) for row in (header, *rows)) for i in range(len(header))]
    for row in (header, *rows):
        print("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def show_band(header: list[str], rows: list[list[str]], *summary: str, all_in: str = "--json") -> None:
    """One row for each frequency, unless they would fill the screen. Then the `summary` speaks for the rest."""
    if len(rows) <= MOST_ROWS:
        show_table(header, rows)
        return
    tenth = (len(rows) - 1) / (ROWS_OF_A_WIDE_BAND - 1)
    show_table(header, [rows[round(index * tenth)] for index in range(ROWS_OF_A_WIDE_BAND)])
    print(f"({ROWS_OF_A_WIDE_BAND} of {len(rows)} frequencies are listed; {all_in} gives all)")
    if any(summary):
        print("over the whole band:", *(f"  {line}" for line in summary if line), sep="\n")


def extremes(entries: list[dict[str, Any]], key: str, title: str, unit: str, digits: int = 1) -> str:
    """The lowest and the highest of a figure over frequency, and where they lie. Empty if it is nowhere known."""
    known = [(entry[key], entry["freq_hz"]) for entry in entries if entry[key] is not None]
    if not known:
        return ""
    ends = {figure(value, unit, digits): freq_hz for value, freq_hz in (min(known), max(known))}
    span = " to ".join(text + f" at {hz / 1e9:.6g} GHz" * (len(ends) > 1) for text, hz in ends.items())
    missing = len(entries) - len(known)
    return f"{title}: {span}" + f"; unknown at {counted(missing, 'frequency')}" * bool(missing)


def figure(value: float | None, unit: str = "", digits: int = 1) -> str:
    return "-" if value is None else f"{value:.{digits}f}{unit}"


def with_doubt(entry: dict[str, Any], name: str, key_unit: str, unit: str, digits: int = 1) -> str:
    """A metric with its ± figure, which is rounded up."""
    return doubted(entry[f"{name}_{key_unit}"], entry[f"{name}_uncertainty_{key_unit.removesuffix('i')}"], unit, digits)


def doubted(value: float | None, doubt: float | None, unit: str, digits: int = 1, scale: float = 1) -> str:
    value, doubt = (None if one is None else one * scale for one in (value, doubt))
    value = None if value is None else round(value, digits) + 0.0  # or it may print as −0
    if value is None or doubt is None:
        return figure(value, unit, digits)
    return f"{value:.{digits}f} ± {figure(math.ceil(doubt * 10**digits) / 10**digits, unit, digits)}"


def peak_direction(entry: dict[str, Any]) -> str:
    if entry["peak_theta_deg"] is None:
        return "-"
    return f"{entry['peak_theta_deg']:.1f}°, {round(entry['peak_phi_deg'], 1) % 360:.1f}°"


def show_result(summary: dict[str, Any]) -> None:
    """Of one pattern, or of each of its `states` that has one. A warning that several share is given once."""
    parts = [part for part in summary.get("states", [summary]) if "error" not in part]
    for part in parts:
        if part["frequencies"]:
            _show_figures(part)
        if "limits" in part:
            _show_limits(part)
    show_warnings_of_states(parts)


def show_warnings_of_states(parts: list[dict[str, Any]]) -> None:
    sys.stdout.flush()
    if len(parts) == 1:
        show_warnings(parts[0]["warnings"])
    else:
        warnings = [(repr(part["state"]), part["warnings"]) for part in parts]
        show_warnings(said_once(warnings, lambda names: f"in {', '.join(names)}"))


def _show_figures(summary: dict[str, Any]) -> None:
    entries = summary["frequencies"]
    first = entries[0]
    print(f"state {summary['state']!r}: " if "state" in summary else "", end="")
    how = {"given": "a far field as given", "levels": "levels only"}.get(first["transform"], "{transform} transform")
    source = f"{{geometry}} scan, {{samples}} samples, {how}".format(**first) + f", method {summary['method']}"
    print("pattern file" if summary["method"] == "stored" else source)
    header = ["GHz", "directivity", "peak θ, φ", "beamwidths", "sidelobe", "cross-polar", "axial ratio", "error"]
    rows = [_result_row(entry) for entry in entries]
    for title, key, unit in reversed(ABSOLUTE):
        if any(entry[f"{key}_{unit.lower()}"] is not None for entry in entries):
            header.insert(1, title)
            for row, entry in zip(rows, entries, strict=True):
                row.insert(
                    1, doubted(entry[f"{key}_{unit.lower()}"], entry.get(f"{key}_uncertainty_db"), f" {unit}", 2)
                )
    show_band(
        header,
        rows,
        *(extremes(entries, f"{key}_{unit.lower()}", title, f" {unit}", 2) for title, key, unit in ABSOLUTE),
        extremes(entries, "directivity_dbi", "directivity", " dBi", 2),
        extremes(entries, "sidelobe_db", "sidelobe", " dB"),
        extremes(entries, "error_estimate_db", "error", " dB"),
    )
    middle = entries[len(entries) // 2]
    lines = (
        *_further_figures(middle),
        *(f"{name}: {text}" for name, text in middle["steps"].items()),
        *map(describe_echo, middle["echoes"] or ()),
        *describe_budget(middle),
    )
    if lines:
        print(f"at {middle['freq_hz'] / 1e9:.6g} GHz:", *(f"  {line}" for line in lines), sep="\n")
    if summary.get("true_error_db") is not None:
        print(f"error level against the simulator's truth: {summary['true_error_db']:.1f} dB")


def _further_figures(entry: dict[str, Any]) -> Iterator[str]:
    """Those that the table has no room for, if they are known."""
    if entry["front_to_back_db"] is not None:
        yield f"front-to-back ratio: {with_doubt(entry, 'front_to_back', 'db', ' dB')}"
    nulls = [
        f"{plane['name']} " + " and ".join(figure(angle, "°") for angle in plane["first_nulls_deg"])
        for plane in entry["planes"]
        if any(plane["first_nulls_deg"])
    ]
    if nulls:
        yield f"first nulls, from the peak: {', '.join(nulls)}"
    for key in ("beam_efficiency", "total_efficiency"):
        if entry[key] is not None:
            yield f"{key.replace('_', ' ')}: {doubted(entry[key], entry[f'{key}_uncertainty'], ' %', scale=100)}"
    if entry["phase_center_m"]:
        parts = zip("xyz", entry["phase_center_m"], entry["phase_center_uncertainty_m"] or [None] * 3, strict=True)
        place = ", ".join(
            f"{axis} {doubted(at, doubt, ' mm', scale=1e3)}" for axis, at, doubt in parts if at is not None
        )
        yield f"phase centre: {place}; the phase strays from it by {entry['phase_residual_deg']:.1f}° RMS"
    if entry["group_delay_ns"] is not None:
        yield (
            f"group delay: {with_doubt(entry, 'group_delay', 'ns', ' ns', 3)} toward "
            f"{entry['group_delay_theta_deg']:.1f}°, {entry['group_delay_phi_deg']:.1f}°, with the cables; "
            f"this sweep cannot tell it from one {entry['group_delay_ambiguity_ns']:.4g} ns longer"
        )


def _show_limits(summary: dict[str, Any]) -> None:
    rows = [[check["name"], check["verdict"], *_limit_cells(check)] for check in summary["limits"]]
    show_table(["limit", "verdict", "margin", "value", "bound", "worst at"], rows)
    print(f"limits: {summary['verdict'].upper()}")


def _limit_cells(check: dict[str, Any]) -> list[str]:
    units = {"": (" %", 2, 100), "m": (" mm", 2, 1e3), "ns": (" ns", 3, 1), "°": ("°", 2, 1)}
    unit, digits, scale = units.get(check["unit"], (f" {check['unit']}", 2, 1))
    margin = doubted(check["margin"], check["uncertainty"], " dB" if unit.startswith(" dB") else unit, digits, scale)
    has_no_doubt = check["margin"] is not None and check["uncertainty"] is None
    where = [
        check["freq_hz"] and f"{check['freq_hz'] / 1e9:.6g} GHz",
        check["plane"],
        None if check["angle_deg"] is None else f"{check['angle_deg']:.1f}°",
        check["reason"],
    ]
    numbers = (doubted(check[key], None, unit, digits, scale) for key in ("value", "bound"))
    return [margin + " (no ±)" * has_no_doubt, *numbers, ", ".join(filter(None, where))]


def _result_row(entry: dict[str, Any]) -> list[str]:
    bound = entry["directivity_upper_bound_dbi"] if entry["directivity_dbi"] is None else None
    return [
        f"{entry['freq_hz'] / 1e9:.6g}",
        with_doubt(entry, "directivity", "dbi", " dBi", 2) if bound is None else f"≤ {bound:.2f} dBi",
        peak_direction(entry),
        ", ".join(f"{plane['name']} {with_doubt(plane, 'beamwidth', 'deg', '°')}" for plane in entry["planes"]) or "-",
        with_doubt(entry, "sidelobe", "db", " dB"),
        *(figure(entry[key], " dB") for key in ("cross_polar_db", "axial_ratio_db", "error_estimate_db")),
    ]


def key_figures(summary: dict[str, Any] | None) -> str:
    """Of a result so far, to follow a count of samples."""
    if not summary or (entry := summary["frequencies"][0])["peak_theta_deg"] is None:
        return ""
    parts = [f"state {summary['state']!r}"] if "state" in summary else []
    parts += [f"{entry['valid_fraction']:.0%} valid", f"peak {peak_direction(entry)}"]
    if entry["error_estimate_db"] is not None:
        parts.append(f"error {entry['error_estimate_db']:.0f} dB")
    return "; " + ", ".join(parts + [describe_echo(echo) for echo in (entry["echoes"] or ())[:1]])
