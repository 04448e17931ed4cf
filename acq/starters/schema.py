"""The JSON Schema of a scan file, from the models that read it."""

from collections import defaultdict
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from drivers.registry import BUILT_IN, find_driver
from drivers.rigs.kinds import RIG_KINDS
from drivers.rigs.transforms import turn
from processing.acceptance.rules import METRICS
from processing.room.limits import MOST_MOUNTINGS

from ..planning.mountings import SLIDE
from ..planning.wiring import SIM
from ..scanfile.aut_section import AutSection, LatticeSection
from ..scanfile.grid_sections import GRID_KINDS, SphericalGrid
from ..scanfile.instrument_sections import InstrumentSection
from ..scanfile.limit_sections import DIMENSIONS, GAIN, LimitSection, MaskSection
from ..scanfile.link_section import LinkSection
from ..scanfile.rig_sections import AxisSection, LinearAxis, RotaryAxis
from ..scanfile.scan import ScanFile
from ..scanfile.section import one_of, one_or_more
from ..scanfile.setup_sections import PROBE_MODELS, WAVEGUIDES, ProbeSection
from ..scanfile.sim_sections import AxisErrorSection, BoxSection, Material
from ..scanfile.table_section import POLARISATION_WORDS, ComponentName, Role, TableSection
from ..scanfile.units import Angle, Dimension, Length, Level, Power
from .model_schema import Overrides, Schema, schema_of

_JSON_TYPES = {bool: "boolean", int: "integer", float: "number", str: "string"}

Gain = Annotated[float, BeforeValidator(GAIN)]
_ANY_METRICS_UNIT = Dimension("bound", {unit: 1.0 for one in DIMENSIONS.values() for unit in one.units}, "dB")
Bound = Annotated[float, BeforeValidator(_ANY_METRICS_UNIT)]
Outline = Annotated[list[tuple[Angle, Level | Gain]], Field(min_length=2)]
Columns = Annotated[tuple[str | int, ...], one_or_more("")]
Offsets = Annotated[list[Length], Field(min_length=2, max_length=MOST_MOUNTINGS)]

# The keys that have a check of their own, and what that lets in. A test fails for one that is missing here.
WRITTEN_AS: Overrides = {
    (AutSection, "elements"): LatticeSection | str,
    (AxisErrorSection, "zero"): Angle | Length,
    (AxisSection, "channel"): str | int,
    (BoxSection, "walls"): Material | tuple[Material, Material, Material, Material],
    (InstrumentSection, "driver"): Annotated[str, one_of((*BUILT_IN, SIM))] | str,
    (LimitSection, "metric"): Annotated[str, one_of(METRICS)],
    (LimitSection, "min"): Bound,
    (LimitSection, "max"): Bound,
    (LinkSection, "path_loss"): Level | dict[str, Level],
    (LinkSection, "cable_loss"): Level | dict[str, Level],
    (LinkSection, "probe_gain"): Gain | dict[str, Gain],
    (LinkSection, "power"): Power | dict[str, Power],
    (MaskSection, "unit"): Annotated[str, one_of(("dB", "dBi"))],
    (MaskSection, "upper"): Outline,
    (MaskSection, "lower"): Outline,
    (ProbeSection, "model"): Annotated[str, one_of(PROBE_MODELS)] | Annotated[str, Field(pattern=r"\.\w+$")],
    (ProbeSection, "waveguide"): Annotated[str, one_of(WAVEGUIDES)],
    (SphericalGrid, "mountings"): Annotated[int, Field(ge=2, le=3)] | Offsets,
    (TableSection, "columns"): dict[Role, str | int],
    (TableSection, "components"): dict[ComponentName, Columns],
    (TableSection, "ignore"): Columns,
    (TableSection, "sheet"): str | int,
    (TableSection, "polarisation"): Annotated[str, one_of(POLARISATION_WORDS)] | Angle,
}


def scan_schema() -> Schema:
    """Each key by itself. Whether they agree with each other is for `plan` to say."""
    schema = schema_of(ScanFile, WRITTEN_AS)
    tables = schema["properties"]
    tables["grid"] |= _grid()
    tables["rig"]["properties"]["axes"] |= _axes()
    _add_options(tables["instruments"]["additionalProperties"])
    return {"$schema": "http://json-schema.org/draft-07/schema#", "title": "echorange scan file"} | schema


def _grid() -> Schema:
    """Editors complete from `properties` alone, so the keys of every kind are there, and `if` narrows them."""
    kinds = {kind: schema_of(model, WRITTEN_AS) for kind, model in GRID_KINDS.items()}
    variants: dict[str, list[Schema]] = defaultdict(list)
    for table in kinds.values():
        for key, one in table["properties"].items():
            variants[key] += [one] * (one not in variants[key])
    keys = {key: some[0] if len(some) == 1 else _descriptions_alone(some) for key, some in variants.items()}
    keys["kind"] = keys["kind"] | {"enum": list(kinds)}
    narrowed: Schema = {}
    for kind, table in kinds.items():
        own: Schema = {key: {} if len(variants[key]) == 1 else one for key, one in table["properties"].items()}
        narrowed = {"if": _has("kind", [kind]), "then": table | {"properties": own}, "else": narrowed}
    return {"properties": keys, "required": ["kind"]} | narrowed


def _descriptions_alone(variants: list[Schema]) -> Schema:
    return {"description": "\n\n".join(dict.fromkeys(one["description"] for one in variants))}


def _axes() -> Schema:
    turns = {joint.name: joint.move is turn for kind in RIG_KINDS.values() for joint in kind.joints} | {SLIDE: False}
    tables = {
        True: schema_of(RotaryAxis, WRITTEN_AS) | {"description": "A rotary axis. Bare numbers are in degrees."},
        False: schema_of(LinearAxis, WRITTEN_AS) | {"description": "A linear axis. Bare numbers are in metres."},
    }
    return {"properties": {name: tables[is_rotary] for name, is_rotary in turns.items()}, "additionalProperties": False}


def _add_options(instrument: Schema) -> None:
    """Those of the built-in drivers. A lab's own driver may have any."""
    keys = instrument["properties"]
    defaults: dict[str, dict[str, Any]] = defaultdict(dict)
    for name, path in BUILT_IN.items():
        for option, default in getattr(find_driver(path), "OPTIONS", {}).items():
            defaults[option][name] = default
    for option, by_driver in defaults.items():
        keys[option] = {"description": f"An option of {', '.join(by_driver)}."}
    instrument["if"] = _has("driver", list(BUILT_IN))
    instrument["then"] = {"properties": {key: {} for key in keys}, "additionalProperties": False}
    for option, by_driver in defaults.items():
        instrument["then"]["properties"][option] = {"type": sorted({_JSON_TYPES[type(v)] for v in by_driver.values()})}


def _has(key: str, values: list[str]) -> Schema:
    return {"properties": {key: {"enum": values}}, "required": [key]}
