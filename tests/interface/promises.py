"""Lists all that a release promises to keep, of whichever echorange is imported.

Run in a copy of tests/data/released, with a checkout of the release on PYTHONPATH, it writes promises.json.
"""

import importlib
import inspect
import io
import json
import sys
import typing
from contextlib import redirect_stdout, suppress
from dataclasses import fields, is_dataclass
from pathlib import Path
from unittest.mock import patch

import typer
from pydantic import BaseModel

import acq
import drivers
import processing
from acq.cli.app import app, main
from acq.scanfile.grid_sections import GRID_KINDS
from acq.scanfile.rig_sections import LinearAxis, RotaryAxis
from acq.scanfile.scan import ScanFile
from acq.scanfile.sim_sections import PRESETS
from drivers.registry import BUILT_IN, find_driver
from drivers.rigs.kinds import RIG_KINDS

NEEDED = " needs"  # ends the name of a list that may shrink, where all others may only grow
MADE_FOR_USERS = {"Run"}  # whose constructor nobody calls
LINES = (
    "plan scan.toml",
    "plan plates.toml",
    "check scan.toml --sim",
    "process run.h5 missing.h5",
    "compare pattern.h5 pattern.csv",
    "gain run.h5 --calibration range.csv",
    "fit-arm robot.toml touches.csv",
)
SLOW_LINES = (
    "process run.h5 --setup echo.toml --method centres",
    "run scan.toml --sim -o listed.h5",
    "resume stopped.h5",
)


def exports():
    found = {}
    for package in (acq, processing, drivers):
        found[package.__name__] = package.__all__
        for name in package.__all__:
            found |= _described(f"{package.__name__}.{name}", getattr(package, name))
    result = processing.process(samples := acq.load_samples("run.h5"), acq.load_setup("run.h5"), method="none")
    for name, made in (("at", result.at(3e9)), ("at().metrics", result.at(3e9).metrics)):
        found[f"processing.Result.{name} gives"] = _members(type(made))
    return found | {"processing.Samples holds": [name for name in vars(samples) if not name.startswith("_")]}


def _described(name, exported):
    if not inspect.isclass(exported):
        return _arguments(name, exported)
    found = {
        f"{name} has": _members(exported),
        f"{name} is": [base.__name__ for base in exported.__mro__ if issubclass(base, Exception)],
    }
    if not issubclass(exported, Exception) and exported.__name__ not in MADE_FOR_USERS:
        found |= _arguments(name, exported)
    for member in _members(exported):
        method = getattr(exported, member, None)
        if (inspect.isfunction(method) or inspect.ismethod(method)) and not member.startswith("__"):
            found |= _arguments(f"{name}.{member}", method)
    return found


def _members(kind):
    names = {*dir(kind), *(one.name for one in (fields(kind) if is_dataclass(kind) else ()))} - {*dir(Exception)}
    return sorted(name for name in names if not name.startswith("_") or name in ("__len__", "__getitem__"))


def _arguments(name, function):
    """Each by its name, by its place if it has one, and with its default if that is plain."""
    said, needed = [], []
    for place, one in enumerate(inspect.signature(function).parameters.values()):
        if not one.name.startswith("_") and one.name != "self":
            is_plain = isinstance(one.default, str | int | float | tuple | None)
            said += [one.name, *[f"{place}: {one.name}"] * (one.kind is one.POSITIONAL_OR_KEYWORD)]
            said += [f"{one.name}={one.default!r}"] * is_plain
            needed += [one.name] * (one.default is one.empty)
    return {f"{name} takes": said, name + NEEDED: needed}


def commands():
    found, top = {}, typer.main.get_command(app)
    for name, command in {"": top, **top.commands}.items():
        flags = [one for one in command.params if one.param_type_name == "option"]
        places = [one for one in command.params if one not in flags]
        said = [flag + " VALUE" * (not one.is_flag) for one in flags for flag in one.opts]
        said += [f"{one.opts[0]} repeats" for one in flags if one.multiple]
        said += [f"argument {place}" + "..." * (one.nargs < 0) for place, one in enumerate(places)]
        needed = [
            one.opts[0] if one in flags else f"argument {places.index(one)}" for one in command.params if one.required
        ]
        found |= {f"echorange {name} takes": said, f"echorange {name}{NEEDED}": needed}
    return found


def scan_keys():
    tables = {"scan": ScanFile, "scan.rig.axes.rotary": RotaryAxis, "scan.rig.axes.linear": LinearAxis}
    found = {}
    for name, model in (tables | {f"scan.grid.{kind}": model for kind, model in GRID_KINDS.items()}).items():
        found |= _keys(name, model)
    try:
        choices = importlib.import_module("processing.methods")
    except ModuleNotFoundError:  # as in 0.1.0
        choices = importlib.import_module("processing.choices")
    words = {"methods": choices.METHODS, "transforms": choices.TRANSFORMS, "rigs": RIG_KINDS, "presets": PRESETS}
    words |= {f"driver {name}": getattr(find_driver(name), "OPTIONS", ()) for name in BUILT_IN}
    return found | {name: [*known] for name, known in words.items()} | {"drivers": [*BUILT_IN]}


def _keys(name, annotation):
    found = {}
    if inspect.isclass(annotation) and not typing.get_args(annotation) and issubclass(annotation, BaseModel):
        own = {one.alias or key: one for key, one in annotation.model_fields.items()}
        found = {name: [*own], name + NEEDED: [key for key, one in own.items() if one.is_required()]}
        for key, one in own.items():
            found |= _keys(f"{name}.{key}", one.annotation)
    for part in typing.get_args(annotation):
        found |= _keys(name, part)
    return found


def json_keys(lines=LINES):
    found = {}
    for line in lines:
        with (
            patch.object(sys, "argv", ["echorange", *line.split(), "--json"]),
            redirect_stdout(io.StringIO()) as out,
            suppress(SystemExit),
        ):
            main()
        found[f"JSON of {line}"] = sorted({*_paths(json.loads(out.getvalue()))})
    return found


def _paths(value, above=""):
    if isinstance(value, list):
        for item in value:
            yield from _paths(item, f"{above}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"{above}.{key}"
            if key != "steps":  # whose keys say what was done to this scan
                yield from _paths(item, f"{above}.{key}")


if __name__ == "__main__":
    promised = exports() | commands() | scan_keys() | json_keys(LINES + SLOW_LINES)
    rows = [f"{json.dumps(name)}: {json.dumps(items)}" for name, items in promised.items()]
    Path("promises.json").write_text("{\n" + ",\n".join(rows) + "\n}\n")
