"""A scan in a process of its own, and its page in Chromium."""

import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
needs_chromium = pytest.mark.skipif(CHROMIUM is None, reason="needs chromium on the PATH")
PHONE = {"width": 390, "height": 760}
COMMAND = [sys.executable, "-c", "from acq.cli.app import main; main()"]


@contextmanager
def serving(folder, *arguments):
    """Gives the process and the address of its page."""
    with subprocess.Popen(
        [*COMMAND, *map(str, arguments)], cwd=folder, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            lines = (re.match(r"page: (\S+)", line) for line in process.stderr)
            yield process, next(filter(None, lines))[1]
        finally:
            process.kill()


@contextmanager
def opened(url):
    """In a laptop's window. Any error on the page, or any request that leaves it, fails the caller."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=["--enable-unsafe-swiftshader"])
        page, faults = browser.new_page(viewport={"width": 1366, "height": 700}), []
        home = url.partition("#")[0]
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda sent: sent.url.startswith((home, "data:", "blob:")) or faults.append(sent.url))
        page.set_default_timeout(60_000)
        page.goto(url)
        yield page
        browser.close()
        assert faults == []


def plotted(page, name):
    page.wait_for_selector(f"#{name} :is(.scatterlayer .trace, .heatmaplayer image, canvas)", state="attached")


def fits(page):
    """Whether nothing reaches past the window's side."""
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")
