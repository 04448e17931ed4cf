"""Our four top-level packages have names that a lab may well have given to files of its own."""

import os
import sys
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

PACKAGES = ("acq", "drivers", "processing", "sim")
HOME = Path(__file__).resolve().parents[1]


def claim() -> None:
    """Import all four, so that no later change of folder can hide one, or say which files are in their way."""
    if clashes := {name: place for name in PACKAGES if (place := _in_the_way(name))}:
        which, places = ("module", "modules")[len(clashes) > 1], ", ".join(map(str, clashes.values()))
        cures = ", ".join(f"{place.name} to lab_{place.name}" for place in clashes.values())
        raise ImportError(
            f"Python takes {places} for echorange's own {which} {', '.join(clashes)}; "
            f"rename {cures}, also where you import it, and start Python again"
        )
    for name in PACKAGES:
        import_module(name)


def put_first() -> None:
    """For the command, which needs none of those files: their folders are searched last, here and in its workers."""
    last = [entry for entry in sys.path if any(_hides(entry, name) for name in PACKAGES)]
    if last:
        sys.path[:] = [entry for entry in sys.path if entry not in last] + last
        os.environ["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))


def _in_the_way(name: str) -> Path | None:
    if module := sys.modules.get(name):
        origin = getattr(module, "__file__", None) or next(iter(getattr(module, "__path__", ())), None)
    else:
        origin = spec.origin if (spec := find_spec(name)) else None
    return _foreign(origin, name)


def _hides(entry: str, name: str) -> bool:
    """A folder without an __init__.py has no origin, and gives way to any package."""
    return bool((spec := PathFinder.find_spec(name, [entry])) and _foreign(spec.origin, name))


def _foreign(origin: str | None, name: str) -> Path | None:
    if origin is None:
        return None
    place = Path(origin).parent if Path(origin).stem == "__init__" else Path(origin)
    return None if place.resolve() == (HOME / name).resolve() else place.absolute()
