"""[materials.NAME] and [furnaces.NAME.lining]. docs/reference/site-file.md describes each key."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from daemon.files.documents import suggestion
from daemon.files.headings import plain
from daemon.site.tables.section import Name, Number, Positive, Section
from models.furnace.films import Facing
from models.furnace.materials import MATERIALS, Material

_MOST_STRETCHES = 100
_TOTALS = ("total", "lining_total")

Celsius = Annotated[float, Field(strict=True, ge=-50, le=2500)]
Conductivity = Annotated[float, Field(strict=True, ge=0.001, le=1000)]
Emissivity = Annotated[float, Field(strict=True, ge=0.01, le=1)]
Share = Annotated[float, Field(strict=True, ge=0, le=1)]
Area = Annotated[float, Field(strict=True, gt=0, le=10_000)]


class MaterialSection(Section):
    conductivity_w_mk: tuple[tuple[Celsius, Conductivity], ...]
    """A number, or [°C, W/(m·K)] pairs."""
    density_kg_m3: Positive = 1000.0
    """Density."""
    specific_heat_j_kgk: Positive = 1000.0
    """Specific heat."""
    service_limit_c: Positive | None = None
    """The hottest that it may be."""

    @field_validator("conductivity_w_mk", mode="before")
    @classmethod
    def _constant(cls, value: object) -> object:
        return [(20, value)] if isinstance(value, int | float) else value

    @model_validator(mode="after")
    def _sound(self) -> Self:
        self.material()
        return self

    def material(self) -> Material:
        table, limit_c = self.conductivity_w_mk, self.service_limit_c
        return Material(table, self.density_kg_m3, self.specific_heat_j_kgk, limit_c)


class LayerSection(Section):
    material: str
    """A shipped material, or one under [materials]."""
    thickness_mm: Number = Field(ge=0.5, le=5000)
    """Thickness of the layer."""
    bridge: str | None = None
    """A material that crosses the layer."""
    bridge_share: Share = 0.0
    """The bridge's share of the area."""

    @model_validator(mode="after")
    def _whole_bridge(self) -> Self:
        if (self.bridge is None) != (self.bridge_share == 0):
            raise ValueError("bridge and bridge_share go together")
        return self


class PathSection(Section):
    share: Share
    """Its share of the part's area."""
    layers: tuple[LayerSection, ...] = Field(min_length=1, max_length=20)
    """Its layers, from the hot side."""


class StretchSection(Section):
    length_m: Positive = Field(1.0, le=1000)
    """The part's area is split in proportion to this."""
    offset_k: Number = Field(0.0, ge=-2000, le=500)
    """Added to the inside temperature here."""
    sensors: tuple[str, ...] = ()
    """Sensors on the shell here."""


class PartSection(Section):
    area_m2: Area
    """Its area; for a small kiln, the geometric mean of inner and outer."""
    facing: Facing = "side"
    """Which way its shell faces."""
    layers: tuple[LayerSection, ...] = Field((), max_length=20)
    """Its layers, from the hot side."""
    paths: tuple[PathSection, ...] = Field((), max_length=20)
    """Instead of layers: builds that lie side by side."""
    stretches: tuple[StretchSection, ...] = Field(
        (StretchSection(),), min_length=1, max_length=_MOST_STRETCHES
    )
    """A count of equal stretches, or a list of them."""
    sensors: tuple[str, ...] = ()
    """Sensors on the shell, for stretches with none of their own."""
    allowance: Share = 0.0
    """A share added to the loss, for joints."""
    emissivity: Emissivity | None = None
    """Of its shell; the lining's if absent."""
    outside_c: Celsius | None = None
    """What it faces at the working temperature; the room if absent."""

    @field_validator("stretches", mode="before")
    @classmethod
    def _equal(cls, value: object) -> object:
        if type(value) is not int:
            return value
        if not 1 <= value <= _MOST_STRETCHES:
            raise ValueError(f"should be from 1 to {_MOST_STRETCHES}")
        return [{}] * value

    @model_validator(mode="after")
    def _one_build(self) -> Self:
        if bool(self.layers) == bool(self.paths):
            raise ValueError("needs either layers or paths")
        if self.paths and abs((total := sum(path.share for path in self.paths)) - 1) > 0.011:
            raise ValueError(f"the shares of its paths add up to {total:g}, not 1")
        return self

    @property
    def all_paths(self) -> tuple[PathSection, ...]:
        return self.paths or (PathSection(share=1.0, layers=self.layers),)


class OpeningSection(Section):
    area_m2: Area
    """Its area."""
    emissivity: Emissivity = 0.85
    """Lower it for a deep, narrow opening."""
    outside_c: Celsius | None = None
    """What it faces at the working temperature; the room if absent."""
    door: bool = False
    """It counts only while any door is open."""
    open_share: Share = 0.0
    """The share of the time that the door is open, for the audit."""

    @model_validator(mode="after")
    def _only_doors_shut(self) -> Self:
        if "open_share" in self.model_fields_set and not self.door:
            raise ValueError("open_share needs door = true; other openings are always open")
        return self


class LiningSection(Section):
    inside_c: Celsius
    """The working temperature."""
    room_c: Celsius = Field(20.0, le=100)
    """The room's temperature."""
    room_sensor: str | None = None
    """A sensor that replaces room_c in the live budget."""
    emissivity: Emissivity = 0.85
    """Emissivity of the shell."""
    parts: dict[Name, PartSection] = Field(min_length=1, max_length=100)
    """Walls, roof, hearth and doors, by name."""
    openings: dict[Name, OpeningSection] = Field(default_factory=dict)
    """Slots and doorways, by name."""

    @model_validator(mode="after")
    def _hot(self) -> Self:
        if self.inside_c <= self.room_c:
            raise ValueError("inside_c must be above room_c")
        return self

    def references(self) -> Iterator[tuple[str, str, str]]:
        """Each key that names a sensor, that name, and the unit that it must read."""
        if self.room_sensor is not None:
            yield "room_sensor", self.room_sensor, "°C"
        for name, part in self.parts.items():
            yield from ((f"parts.{name}.sensors", sensor, "°C") for sensor in part.sensors)
            for stretch in part.stretches:
                yield from ((f"parts.{name}.stretches", each, "°C") for each in stretch.sensors)


def library(materials: dict[str, MaterialSection]) -> dict[str, Material]:
    """The site's own materials replace shipped ones of the same name."""
    return MATERIALS | {name: section.material() for name, section in materials.items()}


def lining_problems(lining: LiningSection, materials: dict[str, MaterialSection]) -> Iterator[str]:
    """Each is "key: cause", with the key counted from the lining."""
    known = library(materials)
    for name, part in lining.parts.items():
        layers = (layer for path in part.all_paths for layer in path.layers)
        for used in dict.fromkeys(m for layer in layers for m in (layer.material, layer.bridge)):
            if used is not None and used not in known:
                yield f'parts.{name}: there is no material "{used}"{suggestion(used, known)}'
    # Surveys match names whatever their case and punctuation.
    taken = dict.fromkeys(_TOTALS, "the budget's total")
    for kind, sections in (("parts", lining.parts), ("openings", lining.openings)):
        for name, section in sections.items():
            key, outside_c = f"{kind}.{name}", section.outside_c
            if (owner := taken.setdefault(plain(name), key)) != key:
                yield f"{key}: the name is already taken by {owner}"
            if outside_c is not None and not lining.room_c <= outside_c < lining.inside_c:
                yield f"{key}.outside_c: must lie between room_c and inside_c"
