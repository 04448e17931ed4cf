import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A file or an argument is wrong. The message names the place, the cause and the cure.

    >>> er.load_run("absent.h5")
    Traceback (most recent call last):
    acq.errors.InputError: cannot read absent.h5: ...
    """


class NoFrequency(InputError):
    """A file states none, which another input may yet supply."""


class RunError(RuntimeError):
    """A scan could not go on. Every sample taken so far is in its run file.

    >>> try:
    ...     run = er.run(scan, "night.h5", sim=True)
    ... except er.RunError:
    ...     run = er.resume("night.h5")
    """


class Interrupted(RunError):
    """Someone stopped it, and the rig is safe. That is no fault."""


def suggest(word: str, known: Iterable[str]) -> str:
    """The cure for a word that is not among the known ones."""
    known = list(known)
    close = difflib.get_close_matches(word, known, n=1, cutoff=0.6)
    return f"did you mean {close[0]}?" if close else f"choose from {', '.join(known)}"
