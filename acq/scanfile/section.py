"""The base of every table in a scan file."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator

from ..errors import suggest


class KeyProblem(ValueError):
    """A problem with one key of the table that is being checked."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, dict) and cls.model_config.get("extra") == "forbid":
            for key in data:
                if key not in cls.model_fields:
                    raise KeyProblem(key, f"unknown key; {suggest(key, cls.model_fields)}")
        return data


def plain_word(word: Any) -> Any:
    return word.strip().lower().replace("_", "-").replace(" ", "-") if isinstance(word, str) else word


@dataclass(frozen=True, eq=False)
class OneOf:
    choices: Iterable[str]

    def __call__(self, value: Any) -> str:
        if not isinstance(value, str) or plain_word(value) not in self.choices:
            raise ValueError(f"{value!r} is not known; {suggest(str(plain_word(value)), self.choices)}")
        return plain_word(value)


@dataclass(frozen=True, eq=False)
class OneOrMore:
    example: str

    def __call__(self, value: Any) -> Any:
        if value == []:
            raise ValueError(f"the list is empty; give at least one entry, as in {self.example}")
        return value if isinstance(value, list | tuple) else [value]


def one_of(choices: Iterable[str]) -> BeforeValidator:
    return BeforeValidator(OneOf(choices))


def one_or_more(example: str) -> BeforeValidator:
    return BeforeValidator(OneOrMore(example))
