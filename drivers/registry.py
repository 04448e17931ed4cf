"""Finding a driver by its name, an entry point, or an import path."""

import hashlib
import importlib
import importlib.util
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

ENTRY_POINTS = "echorange.drivers"
BUILT_IN = {
    "pna": "drivers.vna.scpi:Pna",
    "ena": "drivers.vna.scpi:Ena",
    "cmt": "drivers.vna.scpi:CopperMountain",
    "znb": "drivers.vna.scpi:Znb",
    "zna": "drivers.vna.scpi:Znb",
    "nanovna": "drivers.vna.nanovna:NanoVna",
    "nanovna-v2": "drivers.vna.nanovna_v2:NanoVnaV2",
    "librevna": "drivers.vna.librevna:LibreVna",
    "fieldfox": "drivers.vna.fieldfox:FieldFox",
    "hp8753": "drivers.vna.hp8753:Hp8753",
    "hp8720": "drivers.vna.hp8753:Hp8753",
    "tinysa": "drivers.levels.tinysa:TinySa",
    "scpi-spectrum": "drivers.levels.spectrum:SpectrumAnalyser",
    "grbl": "drivers.positioners.grbl:Grbl",
    "grblhal": "drivers.positioners.grbl:Grbl",
    "marlin": "drivers.positioners.marlin:Marlin",
    "emcenter": "drivers.positioners.emcenter:EmCenter",
    "esp300": "drivers.positioners.esp:Esp",
    "esp301": "drivers.positioners.esp:Esp",
    "gs232": "drivers.positioners.rotators:Gs232",
    "rotctld": "drivers.positioners.rotators:Rotctld",
    "manual": "drivers.positioners.manual:Manual",
    "mycobot280": "drivers.arms.mycobot:MyCobot",
    "dobot-magician": "drivers.arms.dobot:Dobot",
    "meca500": "drivers.arms.meca500:Meca500",
    "scpi-switch": "drivers.switch:ScpiSwitch",
    "scpi-command": "drivers.states:ScpiCommands",
    "serial-command": "drivers.states:SerialCommands",
}


def is_installed(name: str) -> bool:
    """As an entry point. This runs none of its code."""
    return _entry_point(name) is not None


def find_driver(name: str, folder: Path | None = None) -> Any:
    """The class. For `module:Class`, a file of that name in `folder` comes before any installed module."""
    if ":" not in name and name not in BUILT_IN:
        return _entry_point(name).load()
    module, _, attribute = BUILT_IN.get(name, name).rpartition(":")
    module = module.removesuffix(".py")
    if folder and name not in BUILT_IN:
        if str(folder := folder.resolve()) not in sys.path:  # for packages, and what the file imports
            sys.path.append(str(folder))
            importlib.invalidate_caches()
        if (path := folder / f"{module}.py").is_file():
            return getattr(_module_at(path), attribute)
    return getattr(importlib.import_module(module), attribute)


def _entry_point(name: str) -> Any:
    from importlib.metadata import entry_points

    return next(iter(entry_points(group=ENTRY_POINTS, name=name)), None)


def _module_at(path: Path) -> ModuleType:
    """Under a name of its own, so that the file may be called drivers.py or serial.py."""
    name = f"_echorange_driver_{hashlib.sha256(bytes(path) + path.read_bytes()).hexdigest()[:16]}"
    if name not in sys.modules:
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec and spec.loader
        sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(sys.modules[name])
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
