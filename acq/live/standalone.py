"""A page with its data, style and scripts inside, as one file."""

import json
import re
from pathlib import Path
from typing import Any

from ..formats.text import replacing
from ..views.panels import View, as_json
from .assets import asset

PAGE_SUFFIX = ".html"


def write_standalone(path: Path, page_name: str, data: Any) -> None:
    """The page's scripts find the `data` in the element called report."""
    head, mark, tail = asset(page_name).decode().partition('<script src="')
    head = head.replace('<link rel="stylesheet" href="page.css">', f"<style>{asset('page.css').decode()}</style>")
    scripts = "".join(f"<script>{asset(name).decode()}</script>\n" for name in re.findall('src="(.*?)"', mark + tail))
    embedded = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")  # so that no text can end the element
    with replacing(path) as scratch:
        scratch.write_text(
            f'{head}<script id="report" type="application/json">{embedded}</script>\n{scripts}</body></html>\n', "utf-8"
        )


def write_view_page(path: Path, view: View) -> None:
    write_standalone(path, "view.html", as_json(view))
