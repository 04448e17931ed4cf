"""Pydantic's JSON Schema of a table, made to say what a file may hold rather than what it is read into."""

import math
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, TypeAdapter
from pydantic.json_schema import GenerateJsonSchema

from processing.units import NUMBER

from ..scanfile.section import OneOf, OneOrMore
from ..scanfile.units import Dimension, NotNegative, Positive

Schema = dict[str, Any]
Overrides = Mapping[tuple[type[BaseModel], str], Any]
DESCRIPTIONS = Path(__file__).parents[1] / "scanfile" / "descriptions.toml"
_BOUNDS = {Positive.func: {"exclusiveMinimum": 0}, NotNegative.func: {"minimum": 0}}
# Pydantic leaves its own names on bounds that follow a validator.
_KEYWORDS = {"ge": "minimum", "le": "maximum", "gt": "exclusiveMinimum", "lt": "exclusiveMaximum"}


def schema_of(kind: Any, written_as: Overrides) -> Schema:
    """Draft 7, with no `$ref`, beside which Taplo ignores a description. `written_as` replaces the types of keys."""
    schema = _AsWritten(written_as).generate(TypeAdapter(kind).core_schema)
    return _inlined(schema, schema.pop("$defs", {}))


class _AsWritten(GenerateJsonSchema):
    def __init__(self, written_as: Overrides) -> None:
        super().__init__()
        self._written_as = written_as
        self._descriptions = tomllib.loads(DESCRIPTIONS.read_text("utf-8"))

    def model_schema(self, schema: Any) -> Schema:
        table = super().model_schema(schema)
        lineage, keys = schema["cls"].__mro__, table["properties"]
        for key in keys:
            for model in reversed(lineage):
                if (kind := self._written_as.get((model, key))) is not None:
                    keys[key] = self.generate_inner(TypeAdapter(kind).core_schema)
            texts = (self._descriptions.get(model.__name__, {}).get(key) for model in lineage)
            keys[key] = keys[key] | {"description": next(filter(None, texts), "")}
        return {name: value for name, value in table.items() if name not in ("title", "description")}

    def function_before_schema(self, schema: Any) -> Schema:
        check, inner = schema["function"]["function"], self.generate_inner(schema["schema"])
        if isinstance(check, Dimension):
            return _plausible(check) | inner | {"type": ["number", "string"], "pattern": pattern_of(check)}
        if isinstance(check, OneOf):
            return {"enum": list(check.choices)}
        if isinstance(check, OneOrMore):
            return {"anyOf": [inner["items"], inner | {"minItems": 1}]}
        # What another check lets in is not known here, and an editor must not mark a file that would be read.
        return inner if schema["schema"]["type"] == "model-fields" else {}

    def function_plain_schema(self, schema: Any) -> Schema:
        return {}

    def function_after_schema(self, schema: Any) -> Schema:
        return self.generate_inner(schema["schema"]) | _BOUNDS.get(schema["function"]["function"], {})

    def nullable_schema(self, schema: Any) -> Schema:
        """TOML has no null."""
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> Schema:
        default = schema.get("default")
        is_telling = isinstance(default, bool | int | float | str) and default != ""
        return self.generate_inner(schema["schema"]) | ({"default": default} if is_telling else {})

    def tuple_schema(self, schema: Any) -> Schema:
        return {"items" if key == "prefixItems" else key: v for key, v in super().tuple_schema(schema).items()}

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def sort(self, value: Schema, parent_key: str | None = None) -> Schema:
        return value


def pattern_of(dimension: Dimension) -> str:
    """The strings that it takes. JSON Schema has no flag for letter case."""

    def any_spelling(letter: str) -> str:
        either_case = f"[{letter.lower()}{letter.upper()}]" if letter.isalpha() else letter
        return {"2": r"\^?[2²]", "/": " */ *", "µ": "[µμ]", " ": " *"}.get(letter, either_case)

    units = "|".join("".join(map(any_spelling, unit)) for unit in dimension.units)
    return rf"^\s*{NUMBER}\s*(?:{units})\s*$"


def _plausible(dimension: Dimension) -> Schema:
    """Bounds hold for numbers alone, so they catch a forgotten unit as the loader does."""
    least, most = dimension.plausible
    bounds: Schema = {"minimum": least} if least else {}
    return bounds | ({"exclusiveMinimum": -most, "exclusiveMaximum": most} if math.isfinite(most) else {})


def _inlined(node: Any, definitions: Schema) -> Any:
    if isinstance(node, list):
        return [_inlined(item, definitions) for item in node]
    if not isinstance(node, dict):
        return node
    named = definitions[node["$ref"].rpartition("/")[2]] if "$ref" in node else {}
    keys = (named | node).items()
    return {_KEYWORDS.get(key, key): _inlined(value, definitions) for key, value in keys if key != "$ref"}
