"""The page's files. The plotting library comes from the installed plotly package, so nothing is fetched."""

from importlib.util import find_spec
from pathlib import Path

SCRIPTS = ("plotly.js", "plots.js", "panels.js", "shelf.js", "page.js")
FOLDER = Path(__file__).with_name("page")


def asset(name: str, folder: Path = FOLDER) -> bytes:
    """Another page's `folder` falls back on the live page's."""
    if name != "plotly.js":
        return ((folder if (folder / name).is_file() else FOLDER) / name).read_bytes()
    package = find_spec("plotly")
    assert package is not None
    assert package.origin is not None
    return (Path(package.origin).parent / "package_data/plotly.min.js").read_bytes()
