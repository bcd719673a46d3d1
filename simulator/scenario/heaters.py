"""The table that describes a heater, and what is usual for each kind."""

import math
from typing import Literal, NamedTuple, Self

from pydantic import Field, model_validator

from simulator.scenario.base import Name, Share, Table


class Landing(NamedTuple):
    """The shares of some radiation that each surface takes."""

    floor: float
    equipment: float
    shell: float


AIMED_DOWN = Landing(0.85, 0.10, 0.05)  # by a reflector
DIFFUSE = Landing(0.75, 0.10, 0.15)
SIDEWAYS = Landing(0.30, 0.10, 0.60)  # the wall behind a radiator takes much


class Build(NamedTuple):
    radiant_share: float
    flue_share: float
    lag_s: float
    turndown: float
    landing: Landing
    workplace_factor: float  # irradiance at the workplaces over the floor's mean
    face_w_m2: float  # radiated by the face, or by the opening of a reflector
    width_m: float | None  # None: the face is square


BUILDS = {
    "tube": Build(0.60, 0.10, 300, 0.5, AIMED_DOWN, 1.25, 5000, 0.3),
    "luminous": Build(0.62, 0.07, 90, 0.5, AIMED_DOWN, 1.25, 45_000, 0.3),
    "electric": Build(0.72, 0.0, 200, 0.0, AIMED_DOWN, 1.25, 5000, 0.3),
    "panel": Build(0.62, 0.0, 1200, 0.0, DIFFUSE, 1.1, 450, 0.9),
    "ceiling": Build(0.75, 0.0, 4500, 0.0, DIFFUSE, 1.0, 80, None),
    "radiator": Build(0.24, 0.0, 1500, 0.0, SIDEWAYS, 1.0, 450, 0.6),
}
LOW_STAGE = 0.6
RATED_ROOM_C = 20.0  # EN 442


class Place(Table):
    """`x_m` and `y_m` give a burner's middle."""

    x_m: float = Field(ge=0)
    y_m: float = Field(ge=0)
    height_m: float = Field(ge=0)
    length_m: float | None = Field(default=None, ge=0.1, le=200)
    heading_deg: float = Field(default=0, ge=-360, le=360)
    tilt_deg: float = Field(default=0, ge=-60, le=60)


class Heater(Place):
    """The keys that `Build` also has default to the kind's."""

    zone: Name
    kind: Literal["tube", "luminous", "electric", "panel", "ceiling", "radiator"] = "tube"
    power_kw: float = Field(gt=0, le=1000)
    radiant_share: Share = 0
    flue_share: Share = 0
    lag_s: float = Field(default=1, ge=1, le=36_000)
    control: Literal["on-off", "two-stage", "modulating"] = "on-off"
    low_share: Share = 1
    min_on_s: float = Field(default=240, ge=0, le=7200)
    min_off_s: float = Field(default=120, ge=0, le=7200)
    water_c: float = Field(default=70, ge=30, le=140)
    exponent: float = Field(default=1.3, ge=1, le=1.5)
    also_at: tuple[Place, ...] = Field(default=(), max_length=100)

    @property
    def burners(self) -> list[Self]:
        """One at its own place and one at each of `also_at`. They share its power equally."""
        share = {"power_kw": self.power_kw / (1 + len(self.also_at)), "also_at": ()}
        places = [{}, *(place.model_dump() for place in self.also_at)]
        return [self.model_copy(update=share | place) for place in places]

    @property
    def build(self) -> Build:
        return BUILDS[self.kind]

    @property
    def convective_share(self) -> float:
        return 1 - self.radiant_share - self.flue_share

    @property
    def radiant_w(self) -> float:
        return 1000 * self.power_kw * self.radiant_share

    @property
    def face_m(self) -> tuple[float, float]:
        """The length and width of what radiates."""
        area_m2, width_m = max(self.radiant_w / self.build.face_w_m2, 0.01), self.build.width_m
        length_m = self.length_m or (area_m2 / width_m if width_m else math.sqrt(area_m2))
        return length_m, width_m or area_m2 / length_m

    @model_validator(mode="before")
    @classmethod
    def _usual_for_the_kind(cls, keys: object) -> object:
        if not isinstance(keys, dict) or not (build := BUILDS.get(str(keys.get("kind", "tube")))):
            return keys
        lowest = {"two-stage": LOW_STAGE, "modulating": build.turndown}
        usual = {key: getattr(build, key) for key in ("radiant_share", "flue_share", "lag_s")}
        return usual | {"low_share": lowest.get(str(keys.get("control")), 1)} | keys

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.convective_share < -1e-9:
            raise ValueError("radiant_share and flue_share add up to more than 1")
        if self.kind != "radiator" and min(it.height_m for it in self.burners) < 2:
            raise ValueError("height_m must be at least 2 for a heater that hangs overhead")
        if self.control == "on-off" and self.low_share != 1:
            raise ValueError('low_share needs control = "two-stage" or "modulating"')
        return self
