"""The tables that describe fans and meters."""

from typing import Self

from pydantic import Field, model_validator

from simulator.scenario.base import Name, Table


class Fan(Table):
    """An exhauster or pump `serves` heaters. One with a `zone` blows its upper layer down."""

    serves: tuple[Name, ...] = ()
    spin_up_s: float = Field(default=5, ge=0, le=3600)  # until it draws, and its switch makes
    zone: Name | None = None
    turnovers_per_h: float = Field(default=4, gt=0, le=100)  # of its zone, with the air entrained

    @model_validator(mode="after")
    def _has_one_job(self) -> Self:
        if self.serves and self.zone:
            raise ValueError("either serves heaters or mixes a zone, not both")
        return self


class Meter(Table):
    """`count` is what it shows at the start. `other_kw` always flows through it."""

    serves: tuple[Name, ...]
    kwh_per_unit: float = Field(default=1, ge=1e-9, le=1e9)
    count: float = Field(default=0, ge=0, le=1e12)
    wraps_at: float | None = Field(default=None, gt=0)
    other_kw: float = Field(default=0, ge=0, le=1e5)
