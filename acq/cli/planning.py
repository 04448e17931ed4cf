"""`plan`."""

import sys
from pathlib import Path
from typing import Any

from processing.wording import band_in_words, counted

from ..planning.forecast import forecast
from ..planning.mountings import zone_radius
from ..planning.plan import plan
from ..planning.room_kinds import room_kind
from ..scanfile.scan import load_scan
from ..scanfile.setup_sections import PROBE_MODELS
from ..wording import duration
from .console import note, show_json, show_table, show_warnings
from .forecasts import show_calibration, show_forecast


def plan_command(path: Path, picture: Path | None, room: str | None, antenna: Path | None, as_json: bool) -> None:
    if picture:
        from ..outputs import protect_inputs

        protect_inputs([picture], [path, antenna], path)
    kind, scan = None if room is None else room_kind(room), load_scan(path)
    if scan.file.probe.model not in PROBE_MODELS:
        scan.document.attachment(scan.file.probe.model, ("probe", "model"))
    planned = plan(scan)
    summary = planned.summary()
    summary |= {"forecast": forecast(planned, kind) if kind else None, "calibration": None}
    if antenna or zone_radius(scan):
        worth = planned.as_calibration(_pattern_in(antenna) if antenna else None)
        summary |= {"warnings": summary["warnings"] + worth.pop("warnings"), "calibration": worth}
    if picture:
        planned.plot(picture)
        note(f"wrote {picture}")
    if as_json:
        show_json(summary)
        return
    _show_plan(summary)
    if summary["calibration"]:
        show_calibration(summary["calibration"], antenna is not None)
    if summary["forecast"]:
        show_forecast(summary["forecast"])
    sys.stdout.flush()
    show_warnings(summary["warnings"])


def _pattern_in(path: Path) -> Any:
    from ..formats.patterns import read_pattern

    return read_pattern(path)


def _show_plan(summary: dict[str, Any]) -> None:
    print(f"{summary['grid']} grid, {summary['rig']} rig")
    print(
        f"{counted(summary['samples'], 'sample')} of {counted(summary['frequencies'], 'frequency')}, "
        f"about {duration(summary['duration_s'])} and {max(summary['size_bytes'] / 1e6, 0.1):,.1f} MB"
    )
    if summary["states"]:
        print(f"{counted(len(summary['states']), 'state')} at each stop: {', '.join(map(repr, summary['states']))}")
    print(
        band_in_words(*summary["band_hz"]),
        *(f"at {d:g} m" for d in summary["distances_m"]),
        sep=", ",
    )
    if summary["mountings_m"]:
        print(
            "mounted at {} mm along the AUT's x axis".format(", ".join(f"{1e3 * x:g}" for x in summary["mountings_m"]))
        )
    steps = ["{0} step {2:.4g} {1}".format(*name.split("_"), step) for name, step in summary["steps"].items()]
    print(", ".join([f"sampling {summary['sampling']}", *steps]))
    arcs = [
        f"{name} {arc[0]:.1f} to {arc[1]:.1f} deg" if arc else f"{name} none"
        for name, arc in summary["valid_deg"].items()
    ]
    print(f"valid angles: {', '.join(arcs) or 'found when the samples are processed'}\n")
    if layout := summary.get("layout"):
        print(
            "{schedule} schedule: {positions} positions instead of {classical_positions}; {moves_saved} moves saved\n"
            "{angles_covered} angles, at most {widest_gap_deg:.3g} deg apart; "
            "condition number {condition_number:.3g} (the gain of noise; 1 is best)\n"
            "\nprobe = {probe}".format(**layout)
        )
        print(
            *("[[room.plates]]\npoint = {point}\nnormal = {normal}".format(**plate) for plate in layout["plates"]),
            "",
            sep="\n",
        )
    if summary["arm_joints_deg"]:
        print(f"start the arm with its joints near {summary['arm_joints_deg']} degrees\n")
    rows = [
        [
            f"{name} ({axis['unit']})",
            "{:.5g} to {:.5g}".format(*axis["range"]) if axis["moves"] else f"{axis['range'][0]:.5g}",
            "{:.5g} to {:.5g}".format(*axis["limits"]) if axis["limits"] else "not given",
            str(axis["moves"]),
            f"{axis['travel']:.6g}",
        ]
        for name, axis in summary["axes"].items()
    ]
    show_table(["axis", "range", "limits", "moves", "travel"], rows)
