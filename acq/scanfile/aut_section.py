"""[aut]: what the user knows of the antenna beforehand."""

from .section import Section
from .units import Point, Size


class AutSection(Section):
    radius: Size | None = None
    center: Point = (0.0, 0.0, 0.0)
