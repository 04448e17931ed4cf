"""Finding a driver by its name, an entry point, or an import path."""

import importlib
import sys
from pathlib import Path
from typing import Any

ENTRY_POINTS = "echorange.drivers"
BUILT_IN = {
    "pna": "drivers.vna.scpi:Pna",
    "ena": "drivers.vna.scpi:Ena",
    "cmt": "drivers.vna.scpi:CopperMountain",
    "znb": "drivers.vna.scpi:Znb",
    "zna": "drivers.vna.scpi:Znb",
    "nanovna": "drivers.vna.nanovna:NanoVna",
    "grbl": "drivers.positioners.grbl:Grbl",
    "grblhal": "drivers.positioners.grbl:Grbl",
    "esp300": "drivers.positioners.esp:Esp",
    "esp301": "drivers.positioners.esp:Esp",
    "gs232": "drivers.positioners.rotators:Gs232",
    "rotctld": "drivers.positioners.rotators:Rotctld",
    "manual": "drivers.positioners.manual:Manual",
    "mycobot280": "drivers.arms.mycobot:MyCobot",
    "dobot-magician": "drivers.arms.dobot:Dobot",
    "meca500": "drivers.arms.meca500:Meca500",
    "scpi-switch": "drivers.switch:ScpiSwitch",
}


def find_driver(name: str, folder: Path | None = None) -> Any:
    """The class, or None if the name is unknown. `module:Class` is also sought in `folder`."""
    if ":" not in name and name not in BUILT_IN:
        from importlib.metadata import entry_points

        return next((point.load() for point in entry_points(group=ENTRY_POINTS, name=name)), None)
    module, _, attribute = BUILT_IN.get(name, name).partition(":")
    if folder and name not in BUILT_IN and str(folder.resolve()) not in sys.path:
        sys.path.append(str(folder.resolve()))
        importlib.invalidate_caches()
    return getattr(importlib.import_module(module.removesuffix(".py")), attribute)
