"""Which instrument does what: the scan file's [instruments] and the axes' controllers, checked together."""

from dataclasses import dataclass
from typing import Any

from drivers.arms.arm import AXES, Arm, Mounting, from_zyx
from drivers.positioners.group import Wiring
from drivers.registry import BUILT_IN, find_driver, is_installed

from ..errors import suggest
from ..scanfile.instrument_sections import InstrumentSection, PlacementSection
from ..scanfile.rig_sections import LinearAxis, RotaryAxis
from ..scanfile.scan import Scan
from ..scanfile.section import plain_word

SIM, MANUAL = "sim", "manual"
ANALYSER, SWITCH, STATES = "analyser", "switch", "states"
_DUTIES = {ANALYSER: ("measure",), SWITCH: ("select",), STATES: ("set_state", "select")}  # any one method will do


@dataclass(frozen=True, eq=False)
class Assignment:
    """`driver_class` is None for a simulated instrument, and for a lab's own driver that has not been loaded."""

    driver: str
    driver_class: Any
    section: InstrumentSection
    options: dict[str, Any]

    @property
    def is_arm(self) -> bool:
        return self.driver_class is not None and issubclass(self.driver_class, Arm)

    def option(self, key: str) -> Any:
        return (self.section.model_extra or {}).get(key, getattr(self.driver_class, "OPTIONS", {}).get(key))


@dataclass(frozen=True, eq=False)
class Hookup:
    instruments: dict[str, Assignment]
    axes: dict[str, Wiring]
    by_hand: frozenset[str]
    is_for_real: bool  # and so with every driver loaded

    @property
    def arm(self) -> Assignment | None:
        return next((one for one in self.instruments.values() if one.is_arm), None)

    @property
    def warnings(self) -> list[str]:
        loaded = [one.driver for one in self.instruments.values() if one.driver_class and one.driver not in BUILT_IN]
        said = () if self.is_for_real else loaded
        return [f"the Python of {driver} was run, since an arm's reach decides the plan" for driver in said]

    def axes_of(self, name: str) -> dict[str, Wiring]:
        return {axis: wiring for axis, wiring in self.axes.items() if wiring.controller == name}


def hook_up(scan: Scan, axes: dict[str, RotaryAxis | LinearAxis], load: bool = False) -> Hookup:
    """Only to `load` is a lab's own driver run, and checked. An arm's always is, since its reach decides the plan."""
    sections = dict(scan.file.instruments)
    for built_in in {section.controller for section in axes.values()} & {MANUAL, SIM}:
        sections.setdefault(built_in, InstrumentSection(driver=built_in))
    instruments = {
        name: _assign(scan, name, section, load or (tuple(axes) == AXES and name not in _DUTIES))
        for name, section in sections.items()
    }
    wiring = {axis: _wire(scan, axis, section, instruments) for axis, section in axes.items() if section.controller}
    for name, instrument in instruments.items():
        if instrument.is_arm:
            if tuple(axes) != AXES or wiring:
                cure = 'set [rig] kind = "robot" or "robot-positioner", and give no axis another controller'
                raise scan.document.error(("instruments", name), f"an arm moves every axis; {cure}")
            wiring = {axis: Wiring(controller=name, channel=axis) for axis in AXES}
        elif name not in _DUTIES and all(one.controller != name for one in wiring.values()):
            problem = f'no axis uses it; set controller = "{name}" under [rig.axes], or remove it'
            raise scan.document.error(("instruments", name), problem)
    seen: dict[tuple[str, str], str] = {}
    for axis, one in wiring.items():
        if (other := seen.setdefault((one.controller, one.channel), axis)) != axis:
            raise scan.document.error(("rig", "axes", axis, "channel"), f"{other} has it already; give each its own")
    by_hand = frozenset(axis for axis, one in wiring.items() if instruments[one.controller].driver == MANUAL)
    return Hookup(instruments, wiring, by_hand, load)


def _assign(scan: Scan, name: str, section: InstrumentSection, load: bool) -> Assignment:
    key = ("instruments", name)
    driver = plain_word(section.driver) if plain_word(section.driver) in (*BUILT_IN, SIM) else section.driver
    if not (driver in (*BUILT_IN, SIM) or ":" in driver or is_installed(driver)):
        raise scan.document.error((*key, "driver"), f"{driver!r} is not known; {suggest(driver, [*BUILT_IN, SIM])}")
    if driver == SIM or not (load or driver in BUILT_IN):
        return Assignment(driver, None, section, {})
    try:
        folder = None if driver in BUILT_IN else scan.document.folder or scan.driver_folder
        found = find_driver(driver, folder)
    except Exception as error:
        problem = f"{driver} cannot be loaded ({type(error).__name__}: {error}); mend it, or put it beside this file"
        raise scan.document.error((*key, "driver"), problem) from None
    if not any(hasattr(found, duty) for duty in _DUTIES.get(name, ("start_move",))):
        role = next((role for role, duties in _DUTIES.items() if hasattr(found, duties[0])), None)
        cure = f"call this table [instruments.{role}]" if role else "give this table another name"
        raise scan.document.error(key, f"{driver} cannot do the job that this name stands for; {cure}")
    if driver in BUILT_IN and driver != MANUAL and not section.address:
        raise scan.document.error((*key, "address"), "missing; give its VISA resource, serial port or host")

    defaults, options = getattr(found, "OPTIONS", {}), dict(section.model_extra or {})
    for option, value in options.items():
        if option not in defaults:
            raise scan.document.error(
                (*key, option), f"unknown key; {suggest(option, [*defaults, 'address', 'timeout'])}"
            )
        right_type = type(value) is type(defaults[option]) or (type(value), type(defaults[option])) == (int, float)
        if not right_type or (isinstance(value, str) and not (value.isascii() and value.isprintable())):
            example = str(defaults[option]).lower() if isinstance(defaults[option], bool) else repr(defaults[option])
            raise scan.document.error((*key, option), f"{value!r} will not do; give something like {example}")
    if issubclass(found, Arm):
        options["mounting"] = Mounting(_transform(section.base), _transform(section.tool))
    elif misplaced := section.model_fields_set & {"base", "tool"}:
        raise scan.document.error((*key, min(misplaced)), "only an arm has this; remove it")
    return Assignment(driver, found, section, options)


def _transform(placement: PlacementSection) -> Any:
    return from_zyx([*(1e3 * value for value in placement.position), *placement.rotation])


def _wire(scan: Scan, axis: str, section: RotaryAxis | LinearAxis, instruments: dict[str, Assignment]) -> Wiring:
    key, name = ("rig", "axes", axis), section.controller
    if name not in instruments or name in _DUTIES:
        known = [*(other for other in instruments if other not in _DUTIES), MANUAL, SIM]
        raise scan.document.error((*key, "controller"), f"there is no such controller; {suggest(name, known)}")
    if instruments[name].driver in (SIM, MANUAL):
        scale = 1000.0 if isinstance(section, LinearAxis) and instruments[name].driver == MANUAL else 1.0
        return Wiring(controller=name, channel=axis, scale=scale)
    known = list(getattr(instruments[name].driver_class, "CHANNELS", ()))
    channel = (
        next((c for c in known if c.lower() == section.channel.lower()), None) if known else section.channel or axis
    )
    if channel is None:
        raise scan.document.error((*key, "channel"), f"give the axis's name on {name}: one of {', '.join(known)}")
    scale = section.scale or (1000.0 if isinstance(section, LinearAxis) else 1.0)
    return Wiring(controller=name, channel=channel, scale=scale, offset=section.offset)
