"""`plan`."""

from pathlib import Path
from typing import Any

from ..planning.plan import plan
from ..scanfile.scan import load_scan
from ..scanfile.setup_sections import PROBE_MODELS
from .console import duration, note, show_json, show_table, show_warnings


def plan_command(path: Path, picture: Path | None, as_json: bool) -> None:
    scan = load_scan(path)
    if scan.file.probe.model not in PROBE_MODELS:
        scan.document.attachment(scan.file.probe.model, ("probe", "model"))
    planned = plan(scan)
    if picture:
        from ..figures.plan import draw_plan
        from ..figures.plate_map import draw_plate_map

        (draw_plate_map if "layout" in planned.verdict else draw_plan)(planned, picture)
        note(f"wrote {picture}")
    (show_json if as_json else _show_plan)(planned.summary())


def _show_plan(summary: dict[str, Any]) -> None:
    print(f"{summary['grid']} grid, {summary['rig']} rig")
    print(
        f"{summary['samples']} samples of {summary['frequencies']} frequencies, about {duration(summary['duration_s'])}"
    )
    print(
        "{:.6g} to {:.6g} GHz".format(*(f / 1e9 for f in summary["band_hz"])),
        *(f"at {d:g} m" for d in summary["distances_m"]),
        sep=", ",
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
            "{angles_covered} angles, at most {widest_gap_deg:.3g} deg apart; condition number {condition_number:.3g}\n"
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
    show_warnings(summary["warnings"])
