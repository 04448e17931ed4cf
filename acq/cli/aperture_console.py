"""What `aperture` prints."""

from typing import Any

from processing.inside.aperture import EDGE_DB

from .console import MOST_ROWS, figure, show_band, show_table

FAULTS = ("dead", "detuned")
Entry = dict[str, Any]


def show_inside(summary: dict[str, Any]) -> None:
    entries = summary["frequencies"]
    middle = entries[len(entries) // 2]
    print(f"state {summary['state']!r}: " if "state" in summary else "", end="")
    print(f"method {summary['method']}" if summary["method"] else "from a pattern")
    header = [
        "GHz",
        "plane",
        "resolution",
        f"size at {EDGE_DB} dB",
        *([*FAULTS, "largest ±"] if middle["elements"] else []),
    ]
    show_band(header, [_frequency_row(entry) for entry in entries])
    faulty = [one for one in middle["elements"] or () if one["status"] in FAULTS]
    if (lines := _remarks(middle)) or faulty:
        print(f"at {middle['freq_hz'] / 1e9:.6g} GHz:", *(f"  {line}" for line in lines), sep="\n")
    if faulty:
        show_table(["element", "x, y", "is", "level", "phase", "correct by"], [*map(_element_row, faulty[:MOST_ROWS])])
    if len(faulty) > MOST_ROWS:
        print(f"(and {len(faulty) - MOST_ROWS} more; -o elements.csv gives all)")


def _millimetres(sizes: list[float | None], between: str = " by ") -> str:
    return between.join(figure(size and size * 1e3) for size in sizes) + " mm"


def _frequency_row(entry: Entry) -> list[str]:
    axes = 1 if entry["resolution_m"][1] is None else 2
    row = [
        f"{entry['freq_hz'] / 1e9:.6g}",
        f"{entry['facing']} at {entry['plane_m'] * 1e3:.4g} mm",
        *(_millimetres(entry[key][:axes]) for key in ("resolution_m", "size_m")),
    ]
    if entry["elements"] is None:
        return row
    if not (sound := [one for one in entry["elements"] if one["status"] == "ok"]):
        return [*row, "-", "-", "-"]
    level, phase = (max(one[key] for one in sound) for key in ("level_uncertainty_db", "phase_uncertainty_deg"))
    counts = (sum(one["status"] == fault for one in entry["elements"]) for fault in FAULTS)
    return [*row, *map(str, counts), f"{level:.2f} dB, {phase:.1f}°"]


def _remarks(entry: Entry) -> list[str]:
    lines = [f"{name}: {text}" for name, text in entry["steps"].items()]
    if removed := entry["removed"]:
        lines.append(
            "taken out: {level_db:.0f} dB against the peak, uncertain by {uncertainty_db:.0f} dB".format(**removed)
        )
    if currents := entry["currents"]:
        size = _millimetres([high - low for low, high in currents["box_m"]])
        lines.append(f"currents on a box of {size} give the pattern to {currents['misfit_db']:.0f} dB")
    if (fit := entry["element_fit"]) and fit["level_spread_db"] is not None:
        lines.append(
            "the sound elements scatter by {level_spread_db:.2f} dB and {phase_spread_deg:.1f}° RMS; "
            "{unexplained_db:.0f} dB of the field is unexplained".format(**fit)
        )
    return lines


def _element_row(one: Entry) -> list[str]:
    row = [str(one["number"]), _millimetres(one["position_m"][:2], ", "), one["status"]]
    if one["correction_db"] is None:
        return [*row, f"below {one['level_db'] + one['level_uncertainty_db']:.0f} dB", "-", "-"]
    return [
        *row,
        "{level_db:.1f} ± {level_uncertainty_db:.2f} dB".format(**one),
        "{phase_deg:.1f} ± {phase_uncertainty_deg:.1f}°".format(**one),
        "{correction_db:+.1f} dB, {correction_deg:+.0f}°".format(**one),
    ]
