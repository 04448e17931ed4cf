"""The places and sizes that `aperture` is given."""

import re

from processing.inside.sight import Choices
from processing.units import metres

from ..errors import InputError


def choices_of(plane: str | None, box: str | None, without: list[str]) -> Choices:
    facing, plane_m = (None, None) if plane is None else _plane(plane)
    box_m = None if box is None else [metres(size, "--box") for size in _three(box, "--box", "60mm,40mm,10mm")]
    return Choices(facing=facing, plane_m=plane_m, box_m=box_m, without_m=[_region(text) for text in without])


def _plane(text: str) -> tuple[str, float | None]:
    if not (match := re.fullmatch(r"([-+]?)([xyz])\s*(?:=(.*))?", text.strip().lower().replace("−", "-"))):
        raise InputError(f"--plane: {text!r} names no plane; write the side that it faces, as in +x, -z or z=20mm")
    return (match[1] or "+") + match[2], None if match[3] is None else metres(match[3], "--plane")


def _region(text: str) -> list[list[float]]:
    example = "-5mm:5mm,-5mm:5mm,-200mm:-10mm"
    spans = [span.split(":") for span in _three(text, "--without", example)]
    if any(len(span) != 2 for span in spans):
        raise InputError(f"--without: each of x, y and z needs two ends, as in {example}")
    return [sorted(metres(end, "--without") for end in span) for span in spans]


def _three(text: str, flag: str, example: str) -> list[str]:
    if len(parts := text.split(",")) != 3:
        raise InputError(f"{flag}: {text!r} must give x, y and z, as in {example}")
    return parts
