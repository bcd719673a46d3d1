"""[zones.NAME]."""

from collections.abc import Iterator
from datetime import UTC, datetime
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from daemon.site.tables.heaters import Relay
from daemon.site.tables.safety import Interlocks
from daemon.site.tables.section import NonNegative, Number, Positive, Section
from daemon.site.tables.shifts import Holiday, parse_shifts

Mode = Literal["auto", "comfort", "frost", "off"]


def _check_shifts(text: str) -> str:
    parse_shifts(text)
    return text


def _listed(names: str | tuple[str, ...] | None) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else names or ()


class FloorPlan(Section):
    """A rectangle in the site's plan, from its corner nearest the origin."""

    x_m: Number = Field(0.0, ge=-2000, le=2000)
    """The corner nearest the origin, along x."""
    y_m: Number = Field(0.0, ge=-2000, le=2000)
    """The corner nearest the origin, along y."""
    length_m: Positive = Field(le=1000)
    """Its size along x."""
    width_m: Positive = Field(le=1000)
    """Its size along y."""


class OverrideSection(Section):
    """Times with no offset are the site's own."""

    start: datetime
    """When it begins."""
    end: datetime
    """When it ends."""
    mode: Literal["comfort", "frost", "off"] = "comfort"
    """What holds meanwhile."""
    comfort_c: Number | None = Field(None, ge=0, le=35)
    """The comfort temperature meanwhile; the zone's if absent."""

    @field_validator("start", "end")
    @classmethod
    def _in_utc(cls, time: datetime) -> datetime:
        try:
            return time.astimezone(UTC) if time.tzinfo else time
        except OverflowError:
            raise ValueError("is out of range") from None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if (self.start.tzinfo is None) != (self.end.tzinfo is None):
            raise ValueError("give an offset from UTC for both start and end, or for neither")
        if self.end <= self.start:
            raise ValueError("end must come after start")
        return self


class ZoneSection(Section):
    air: str | tuple[str, ...] | None = None
    """The air sensor's name, or a list whose mean is taken. A zone needs air or globe."""
    globe: str | tuple[str, ...] | None = None
    """A globe or black-bulb sensor, or a list: at 1.7 m for standing work, 1.1 m for seated."""
    globe_diameter_m: Number = Field(0.15, ge=0.01, le=0.3)
    """Its diameter."""
    outdoor: str | None = None
    """An outdoor sensor; inferred if absent."""
    humidity: str | None = None
    """A sensor of relative humidity, in %."""
    surfaces: dict[str, Annotated[Positive, Field(le=1)]] = Field(default_factory=dict)
    """Surface sensors, with a person's view factor to each, adding up to 1."""
    floor: str | None = None
    """A sensor on the floor where people stay."""
    ceiling: str | None = None
    """A sensor on a ceiling that fills the view upwards; not under tubes or plaques."""
    ankle_air: str | None = None
    """A sensor of the air at 0.1 m."""
    door: str | tuple[str, ...] | None = None
    """A bit that is 1 while a door is open, or a list of them."""
    button: str | None = None
    """A bit that is 1 while the overtime button is pressed."""
    button_min: Number = Field(60.0, ge=1, le=1440)
    """The minutes of comfort from each press."""
    interlocks: Interlocks = Field(default_factory=dict)
    """Contacts that hold its heat off while they are open, by name."""
    heaters: tuple[str, ...] = ()
    """Its heaters' names. Each heater is in exactly one zone."""
    contactor: Relay | None = None
    """A relay that holds in a contactor ahead of its heaters."""

    mode: Mode = "auto"
    """auto follows the schedule; off gives no heat, not even against frost."""
    comfort_c: Number = Field(18.0, ge=0, le=35)
    """Operative temperature while occupied."""
    comfort_pmv: Number | None = Field(None, ge=-2, le=1)
    """Instead of comfort_c: the predicted mean vote to hold."""
    frost_c: Number = Field(5.0, ge=-30, le=25)
    """Operative temperature while empty."""
    max_c: Number = Field(35.0, le=60)
    """Above this, on air or globe, heat is off."""
    on_sensor_loss: Literal["off", "limp"] = "off"
    """With no working temperature sensor: no heat, or limp mode, with what the weather needs."""
    occupied: tuple[Annotated[str, AfterValidator(_check_shifts)], ...] = ()
    """The weekly schedule, such as ["Mon-Fri 06:00-14:30"]."""
    holidays: tuple[Holiday, ...] = ()
    """Days with no shifts: "2027-04-02", "12-24..01-01"."""
    overrides: tuple[OverrideSection, ...] = ()
    """Dated exceptions to the schedule, in site time. The later in the list wins."""
    outdoor_limit_c: Number | None = Field(None, ge=-10, le=40)
    """Above this outdoors, only frost protection, until it is 1 K cooler. Needs `outdoor`."""
    max_lead_h: NonNegative = Field(24.0, le=72)
    """The longest early start."""
    coast_k: NonNegative = Field(1.0, le=3)
    """How far below comfort the zone may have fallen when the shift ends."""
    door_delay_s: NonNegative = Field(120.0, le=86_400)
    """With the door open for longer, the zone gets frost protection only."""
    door_alarm_s: NonNegative = Field(1800.0, le=604_800)
    """With the door open for longer in cold weather, an alarm is raised."""
    comfort_limits_c: tuple[Number, Number] = (10.0, 24.0)
    """The lowest and highest comfort_c that a command may ask for."""
    frost_limits_c: tuple[Number, Number] = (3.0, 16.0)
    """The lowest and highest frost_c that a command may ask for."""
    max_override_h: NonNegative = Field(24.0, le=8784)
    """The longest override that a command may ask for."""

    air_speed_m_s: NonNegative = Field(0.1, le=2)
    """Air speed where people are."""
    met: Number = Field(1.6, ge=0.8, le=4)
    """Activity: 1.2 seated, 1.6 light standing work, 2 medium."""
    clo: NonNegative = Field(1.0, le=2)
    """Clothing: 0.5 summer, 1 indoor work wear."""

    geometry: FloorPlan | None = None
    """The floor where people may be; around its heaters if absent."""
    heat_loss_w_k: Positive | None = None
    """Loss through fabric and ventilation. For `check`, and for limp mode until it is learned."""
    design_outdoor_c: Number = Field(-12.0, ge=-70, le=20)
    """The coldest weather in which `check` expects comfort."""
    empty_when_unoccupied: bool = False
    """Nobody enters outside the shifts, so the head limit may be passed then."""
    asymmetry_limit_k: Positive | None = None
    """The radiant asymmetry to keep within."""
    floor_limit_c: Number | None = Field(None, ge=15, le=60)
    """The floor temperature to keep below."""

    @cached_property
    def airs(self) -> tuple[str, ...]:
        return _listed(self.air)

    @cached_property
    def globes(self) -> tuple[str, ...]:
        return _listed(self.globe)

    @cached_property
    def doors(self) -> tuple[str, ...]:
        return _listed(self.door)

    @cached_property
    def sensors(self) -> tuple[str, ...]:
        """Those that its heat depends on."""
        return self.airs + self.globes

    @property
    def tells_radiant(self) -> bool:
        """A globe alone gives what a person feels, but not its two parts."""
        return bool(self.surfaces or (self.air and self.globe))

    def references(self) -> Iterator[tuple[str, str, str]]:
        """Each key that names a sensor, that name, and the unit that it must read."""
        units = dict.fromkeys(("air", "globe", "outdoor", "floor", "ceiling", "ankle_air"), "°C")
        for key, unit in (units | {"humidity": "%", "door": "", "button": ""}).items():
            yield from ((key, name, unit) for name in _listed(getattr(self, key)))
        yield from ((f"interlocks.{name}", it.sensor, "") for name, it in self.interlocks.items())
        yield from (("surfaces", name, "°C") for name in self.surfaces)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.sensors:
            raise ValueError("needs a temperature sensor: give air, globe or both")
        for key in ("air", "globe", "door"):
            if len(set(names := _listed(getattr(self, key)))) < len(names):
                raise ValueError(f"{key} names a sensor twice")
        if self.outdoor_limit_c is not None and self.outdoor is None:
            raise ValueError("outdoor_limit_c needs an outdoor sensor")
        if self.frost_c > self.comfort_c:
            raise ValueError(f"frost_c ({self.frost_c:g}) is above comfort_c ({self.comfort_c:g})")
        targets_c = [self.comfort_c, *(each.comfort_c or 0 for each in self.overrides)]
        if self.max_c < max(targets_c) + 3:
            raise ValueError(f"max_c ({self.max_c:g}) must be at least 3 K above comfort_c")
        if self.surfaces and abs((total := sum(self.surfaces.values())) - 1) > 0.02:
            raise ValueError(f"the view factors of surfaces add up to {total:g}, not 1")
        if self.floor_limit_c is not None and self.floor is None:
            raise ValueError("floor_limit_c needs a floor sensor")
        return self
