"""A progress bar with the time left; in a log, a line for each tenth."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn

from drivers.rigs.transforms import Array

from ..wording import duration
from .console import note


@contextmanager
def progress(
    label: str, effort: Array, status: Callable[[], str] = str, transient: bool = False, done: int = 0
) -> Iterator[Callable[[int], None]]:
    """Gives a function to call with the number of steps done. `effort` is each step's expected share."""
    share, began, console = np.cumsum(effort) / np.sum(effort), time.monotonic(), Console(stderr=True)
    already = float(share[done - 1]) if done else 0.0
    shown_at, shown_tenth = 0.0, int(10 * already)
    columns = (TextColumn(label), BarColumn(bar_width=24), TextColumn("{task.description}", markup=False))
    with Progress(*columns, console=console, transient=transient, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=1)

        def advance(done: int) -> None:
            nonlocal shown_at, shown_tenth
            now, part = time.monotonic(), float(share[done - 1])
            if now - shown_at < 0.1 and done < len(share):
                return
            left = (
                f"{duration((now - began) * (1 - part) / max(part - already, 1e-9))} left"
                if done < len(share)
                else "done"
            )
            shown_at, text = now, f"{done}/{len(share)}, {left}{status()}"
            bar.update(task, completed=part, description=text)
            if not console.is_terminal and int(10 * part + 1e-9) > shown_tenth and now - began > 1:
                shown_tenth = int(10 * part + 1e-9)
                note(f"{label} {text}")

        yield advance
