"""[limits.NAME]."""

from typing import Literal, Self

from pydantic import Field, model_validator

from daemon.site.tables.section import NonNegative, Number, Section


class LimitSection(Section):
    point: str
    """The point to watch, such as "sensors/air". True counts as 1, and false as 0."""
    high: Number | None = None
    """Above this, in the point's unit, limits/NAME/high is raised."""
    low: Number | None = None
    """Below this, limits/NAME/low is raised."""
    delay_s: NonNegative = Field(60.0, le=604_800)
    """How long the point must stay beyond the limit first."""
    hysteresis: NonNegative = 0.0
    """How far back inside the limit it must come for the alarm to clear."""
    severity: Literal["warning", "critical"] = "warning"
    """The alarm's severity. Neither holds heat off."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.high is None and self.low is None:
            raise ValueError("give high, low or both")
        if self.high is not None and self.low is not None:
            if self.low > self.high:
                raise ValueError(f"low ({self.low:g}) is above high ({self.high:g})")
            if self.hysteresis > self.high - self.low:
                raise ValueError(f"hysteresis ({self.hysteresis:g}) is wider than the range")
        return self
