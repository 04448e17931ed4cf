"""The field's components that a table may hold side by side. A reader unrolls them into the role `component`."""

from enum import IntEnum


class Component(IntEnum):
    THETA = 0
    PHI = 1
    CO = 2  # Ludwig 3
    CROSS = 3
    RIGHT = 4
    LEFT = 5
    TOTAL = 6  # a level only


PAIRS = ((Component.THETA, Component.PHI), (Component.CO, Component.CROSS), (Component.RIGHT, Component.LEFT))
