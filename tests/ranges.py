"""Small ranges, one for each driver, as changes to the helpers' scan."""

import os

import pytest

needs_terminals = pytest.mark.skipif(os.name != "posix", reason="the emulators need pseudo-terminals")

TIMEOUT = 0.5
CUT = {"kind": "cut", "distance": 5, "step": 20, "polarisations": [0]}
TINY = {"aut": {"radius": 0.02}, "sweep": {"frequencies": [2e9, 2.1e9, 2.5e9]}}
EVEN = {"frequencies": [2e9, 2.25e9, 2.5e9]}
QUICK = {"frequencies": [2e9, 2.5e9], "if_bandwidth": 3e4}
SCPI_ANALYSERS = ["pna", "ena", "cmt", "znb"]
WITHOUT_LISTS = ["fieldfox", "librevna"]
ANALYSERS = [*SCPI_ANALYSERS, *WITHOUT_LISTS, "hp8753", "nanovna", "nanovna-v2"]
# With their options. Nothing listens at this generator's address: an emulated run must not try it.
LEVEL_RECEIVERS = {"tinysa": {}, "scpi-spectrum": {"generator": "unused"}}
POSITIONERS = {
    "grbl": "X",
    "grblhal": "Y",
    "esp301": "2",
    "gs232": "az",
    "rotctld": "az",
    "marlin": "X",
    "emcenter": "2B",
}
ARM_PLANE = {
    "kind": "planar",
    "distance": 0.05,
    "x": [-0.04, 0.04],
    "y": [-0.04, 0.04],
    "step": 0.02,
    "polarisations": [0],
}
ARM_CAP = {"distance": 0.06, "theta": [-20, 20], "phi": [0, 120], "step": 20, "polarisations": [0]}
ARMS = {
    "meca500": (ARM_CAP, {"position": [-0.17, 0, -0.08]}),
    "mycobot280": (ARM_CAP, {"position": [-0.19, -0.02, 0], "rotation": [0, 0, 6]}),
    "dobot-magician": (ARM_PLANE, {"position": [-0.23, 0, 0.05]}),
}


def instrument(driver, **more):
    return {"driver": driver, "address": "unused", "timeout": TIMEOUT, **more}


def turntable(analyser="pna", table="grbl", axis=None, table_options=None, **changes):
    wired = {"controller": "table", "channel": POSITIONERS.get(table, "X"), "offset": 180, **(axis or {})}
    return (
        TINY
        | ({"sweep": EVEN} if analyser in WITHOUT_LISTS else {})
        | ({"sweep": QUICK} if analyser in LEVEL_RECEIVERS else {})
        | {
            "grid": CUT,
            "rig": {"kind": "turntable", "axes": {"azimuth": wired}},
            "instruments": {
                "analyser": instrument(analyser, **LEVEL_RECEIVERS.get(analyser, {})),
                "table": instrument(table, **table_options or {}),
            },
        }
        | changes
    )


def arm(driver):
    grid, base = ARMS[driver]
    robot = instrument(
        driver, base=base, tool={"position": [0, 0, 0.02], "rotation": [0, 0, 0 if driver == "dobot-magician" else 180]}
    )
    return TINY | {"grid": grid, "rig": {"kind": "robot"}, "instruments": {"analyser": instrument("pna"), "arm": robot}}


def switched():
    changes = turntable()
    changes["rig"] |= {"probes": [{}, {"pol": 90, "port": 4}]}
    changes["instruments"] |= {"switch": instrument("scpi-switch")}
    return changes


# For each driver: its range, and its name in that range.
RANGES = (
    {name: (turntable(analyser=name), "analyser") for name in (*ANALYSERS, *LEVEL_RECEIVERS)}
    | {name: (turntable(table=name), "table") for name in POSITIONERS}
    | {name: (arm(name), "arm") for name in ARMS}
    | {"scpi-switch": (switched(), "switch")}
)
