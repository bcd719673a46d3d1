"""[fans.NAME]."""

from collections.abc import Iterator
from typing import Self

from pydantic import Field, model_validator

from daemon.site.tables.heaters import Relay
from daemon.site.tables.section import NonNegative, Positive

_SERVING = {"pre_run_s", "post_run_s"}
_MIXING = {"zone", "roof", "on_k", "off_k", "min_on_s", "min_off_s"}


class FanSection(Relay):
    serves: tuple[str, ...] = ()
    """For an exhauster or a pump: the heaters that may run only while it does."""
    pre_run_s: NonNegative = Field(30.0, le=1800)
    """How long it must have run, and been proved, before a heater starts."""
    post_run_s: NonNegative = Field(120.0, le=1800)
    """How long it runs on after its last heater stops."""
    proof: str | None = None
    """A pressure or flow switch that is 1 while it runs."""
    proof_s: Positive = Field(60.0, le=3600)
    """How soon the proof must follow."""
    zone: str | None = None
    """For a destratification fan: the zone that it mixes."""
    roof: str | None = None
    """For a destratification fan: a sensor of the air under the roof."""
    on_k: Positive = Field(4.0, le=30)
    """It starts when the roof is this much warmer than the zone."""
    off_k: NonNegative = Field(2.0, le=30)
    """It stops when the difference has fallen to this."""
    min_on_s: NonNegative = Field(300.0, le=7200)
    """Shortest run of a destratification fan."""
    min_off_s: NonNegative = Field(300.0, le=7200)
    """Shortest rest of a destratification fan."""

    def references(self) -> Iterator[tuple[str, str, str]]:
        for key, name, unit in (("proof", self.proof, ""), ("roof", self.roof, "°C")):
            if name is not None:
                yield key, name, unit

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (self.serves or (self.zone and self.roof)):
            raise ValueError("needs heaters that it serves, or both a zone and a roof sensor")
        if alien := sorted(self.model_fields_set & (_MIXING if self.serves else _SERVING)):
            kind = "a destratification fan" if self.serves else "a fan that serves heaters"
            raise ValueError(f"{alien[0]} is for {kind}")
        if self.off_k >= self.on_k:
            raise ValueError(f"off_k ({self.off_k:g}) must be below on_k ({self.on_k:g})")
        return self
