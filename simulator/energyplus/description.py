"""What is said of a hall beside its IDF: the heaters, and when people are there."""

import tomllib
from datetime import date
from importlib.resources import files
from typing import Literal, Self

from pydantic import Field, model_validator

from simulator.scenario.base import Share, Table
from simulator.scenario.heaters import BUILDS, LOW_STAGE
from simulator.scenario.use import Weekly


class Box(Table):
    """A hall of one zone, named hall, on a concrete slab."""

    length_m: float = Field(ge=3, le=500)
    width_m: float = Field(ge=3, le=500)
    height_m: float = Field(ge=2.5, le=50)
    walls: Literal["sheet", "panel", "concrete", "masonry"] = "panel"
    rooflights: float = Field(default=0, ge=0, le=0.5)  # share of the roof
    machines_w_m2: float = Field(default=0, ge=0, le=200)  # at work
    air_changes_per_h: float = Field(default=0.5, ge=0, le=10)  # more with wind and stack


class Heaters(Table):
    """Those of one zone, all alike. `power_kw` is the fuel that each takes."""

    count: int = Field(ge=1, le=64)
    power_kw: float = Field(gt=0, le=1000)
    kind: Literal["tube", "luminous", "electric", "panel", "ceiling", "radiator"] = "tube"
    control: Literal["on-off", "two-stage", "modulating"] = "on-off"
    radiant_share: Share = 0
    flue_share: float = Field(default=0, ge=0, le=0.9)
    lag_s: float = Field(default=1, ge=1, le=36_000)

    @property
    def low_share(self) -> float:
        lowest = {"two-stage": LOW_STAGE, "modulating": BUILDS[self.kind].turndown}
        return lowest.get(self.control, 1.0)

    @model_validator(mode="before")
    @classmethod
    def _usual_for_the_kind(cls, keys: object) -> object:
        if not isinstance(keys, dict) or not (build := BUILDS.get(str(keys.get("kind", "tube")))):
            return keys
        return {key: getattr(build, key) for key in ("radiant_share", "flue_share", "lag_s")} | keys

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.radiant_share + self.flue_share > 1:
            raise ValueError("radiant_share and flue_share add up to more than 1")
        return self


class Description(Table):
    """`idf` and `epw` are paths, or the start of the name of a file that EnergyPlus ships."""

    version: Literal[1]
    idf: str | None = None
    box: Box | None = None
    epw: str
    start: date = date(2027, 1, 3)  # its year gives the weekdays
    weeks: int = Field(default=8, ge=1, le=52)
    occupied: Weekly = Field(min_length=1)
    comfort_c: float = Field(default=18, ge=5, le=30)
    frost_c: float = Field(default=5, ge=-30, le=25)
    outdoor_sensor: bool = True
    zones: dict[str, Heaters] = Field(min_length=1)  # by their names in the IDF

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.idf is None) == (self.box is None):
            raise ValueError("give either idf or box")
        if self.frost_c > self.comfort_c:
            raise ValueError("frost_c is above comfort_c")
        if not 1971 < self.start.year < 2190:
            raise ValueError("the year of start is out of range")
        return self


def family() -> dict[str, Description]:
    """The halls that control was tuned on, and then those that it was not."""
    halls = tomllib.loads((files(__package__) / "family.toml").read_text("utf-8"))
    return {name: Description(version=1, **keys) for name, keys in halls.items()}
