"""[link]: what lies between the AUT and a receiver of levels."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from processing.link import Decibels, Link

from .limit_sections import GAIN
from .section import KeyProblem, Section
from .units import FREQUENCY, LEVEL, POWER, Dimension

MOST_DB = 400


def _over_frequency(dimension: Dimension, is_loss: bool = False) -> BeforeValidator:
    def figure(value: Any) -> float:
        if abs(db := dimension(value)) > MOST_DB:
            raise ValueError(f"{db:g} is beyond reason; give it in {dimension.usual}")
        if is_loss and db < 0:
            raise ValueError(f'a loss is positive; write "{-db:g} dB", and add any amplifier to probe_gain')
        return db

    def check(value: Any) -> Decibels:
        if not isinstance(value, dict):
            return figure(value)
        pairs = sorted((FREQUENCY(key), figure(one)) for key, one in value.items())
        if not pairs or len(dict(pairs)) < len(pairs):
            raise ValueError(f'give each frequency once, as in {{ "2.4 GHz" = "10 {dimension.usual}" }}')
        return tuple(pairs)

    return BeforeValidator(check)


class LinkSection(Section):
    path_loss: Annotated[Decibels, _over_frequency(LEVEL, is_loss=True)] | None = None
    probe_gain: Annotated[Decibels, _over_frequency(GAIN)] | None = None
    cable_loss: Annotated[Decibels, _over_frequency(LEVEL, is_loss=True)] | None = None
    power: Annotated[Decibels, _over_frequency(POWER)] | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.cable_loss is not None and self.path_loss is None and self.probe_gain is None:
            raise KeyProblem("cable_loss", "this alone gives no EIRP; add probe_gain or path_loss")
        return self

    def to_link(self) -> Link | None:
        return Link(**dict(self)) if self.model_fields_set else None
