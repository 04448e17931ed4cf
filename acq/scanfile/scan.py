"""A whole scan file."""

from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import Field

from ..errors import suggest
from .derive import derive_grid, derive_sweep, grid_for_calibration, sweep_for_plates
from .document import Document, Key
from .echo_section import EchoSection
from .grid_sections import GRID_KINDS, Grid
from .instrument_sections import DriftSection, InstrumentSection, RecoverySection
from .rig_sections import ROBOT_POSITIONER, KeepOutSection, RigSection
from .section import plain_word
from .setup_sections import SetupFile
from .sim_sections import SimSection
from .state_sections import StateSection, check_distinct
from .sweep_section import SweepSection

BY_THE_POL_AXIS = {"imbalance", "imbalance_phase", "distance_error"}  # of [sim]
Changes = dict[str, dict[str, Any]]


class ScanFile(SetupFile):
    name: str = ""
    notes: str = ""
    sweep: SweepSection
    grid: dict[str, Any]
    rig: RigSection = RigSection.model_construct()
    keep_out: KeepOutSection = KeepOutSection.model_construct()
    instruments: dict[str, InstrumentSection] = Field(default_factory=dict)
    states: tuple[StateSection, ...] = ()
    echoes: EchoSection | None = None
    drift: DriftSection | None = None
    recovery: RecoverySection = RecoverySection.model_construct()
    sim: SimSection = SimSection.model_construct()


@dataclass(frozen=True, eq=False)
class Scan:
    """A checked scan file from `load_scan`, to hand to `plan`, `check` or `run`.

    `states` names the antenna's states, and `method` the echo method that the scan was laid out for.

    >>> scan.states, scan.method
    ((), 'auto')
    """

    document: Document = field(repr=False)
    file: ScanFile = field(repr=False)
    grid: Grid
    driver_folder: Path | None = field(default=None, repr=False)

    @property
    def method(self) -> str:
        return self.file.echoes.method if self.file.echoes else "auto"

    @property
    def states(self) -> tuple[str, ...]:
        return tuple(state.name for state in self.file.states)

    @property
    def state_count(self) -> int:
        """An antenna without named states is still in one."""
        return len(self.file.states) or 1


def load_scan(path: str | PathLike[str]) -> Scan:
    """Read and check the scan file at `path`. Raises InputError, with the line and the cure, for what is wrong in it.

    >>> er.load_scan("scan.toml").grid.kind
    'spherical'
    """
    return parse_scan(Document.read(Path(path)))


def parse_scan(document: Document, changes: Changes | None = None) -> Scan:
    """With `changes`, the scan that the file would describe if those keys were set, or removed where None."""
    tables = document.tables()
    for name, keys in (changes or {}).items():
        tables[name] = {key: value for key, value in (tables.get(name, {}) | keys).items() if value is not None}
    file = document.validate(ScanFile, tables)
    check_distinct(file.states, document)
    _check_state_names(file, document)
    for key in sorted(file.sim.model_fields_set & BY_THE_POL_AXIS) if file.rig.kind == ROBOT_POSITIONER else ():
        raise document.error(
            ("sim", key), f"it goes with the probe's pol axis, and a {ROBOT_POSITIONER} has none; remove it"
        )
    kind = str(plain_word(file.grid.get("kind", "")))
    if kind not in GRID_KINDS:
        problem = f"{kind!r} is not known" if kind else "missing"
        raise document.error(("grid", "kind"), f"{problem}; {suggest(kind, GRID_KINDS)}")
    grid = document.validate(GRID_KINDS[kind], file.grid | {"kind": kind}, ("grid",))
    grid = grid_for_calibration(grid, file.aut.center)
    file = file.model_copy(update={"sweep": sweep_for_plates(file.sweep, grid)})
    if file.echoes:
        grid = derive_grid(grid, file.sweep, file.echoes)
        file = file.model_copy(update={"sweep": derive_sweep(file.sweep, file.echoes)})
    return Scan(document, file, grid)


def _check_state_names(file: ScanFile, document: Document) -> None:
    known = [state.name.lower() for state in file.states]
    named: list[tuple[Key, str]] = [(("sim", "states", name), name) for name in sorted(file.sim.states)]
    for table, rules in (("limits", file.limits), ("masks", file.masks)):
        named += [((table, index, "states"), name.lower()) for index, rule in enumerate(rules) for name in rule.states]
    for key, name in named:
        if name not in known:
            cure = suggest(name, known) if known else "list them under [[states]]"
            raise document.error(key, f"there is no such state; {cure}")
