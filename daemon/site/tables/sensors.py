"""[sensors.NAME]."""

from collections.abc import Iterator
from typing import Self

from pydantic import Field, field_validator, model_validator

from daemon.site.tables.corrections import ContactSection, PyrometerSection, RadiationSection
from daemon.site.tables.elements import DiodeSection, NtcSection, RtdSection, ThermocoupleSection
from daemon.site.tables.section import NonNegative, Number, Positive, Section, Whole
from drivers.modbus.register import Register
from models.sensors.calibration import check_points

_ELEMENTS = {"thermocouple": "mV", "rtd": "ohm", "ntc": "ohm", "diode": "mV"}
_CORRECTIONS = ("contact", "pyrometer", "radiation")


class SensorSection(Section):
    device: str | None = None
    """The name of its device."""
    channel: Whole | str | None = None
    """A number from 1, or a name, as the device's profile lists them."""
    # The attribute cannot be called "register": every pydantic model inherits one from ABCMeta.
    source: Register | None = Field(None, alias="register")
    """Instead of channel, on a generic device: where the value is."""
    invert: bool = False
    """For a bit: 0 is taken as 1, and 1 as 0."""
    poll_s: Positive | None = None
    """How often it is read; every cycle if absent, and every 0.2 s for a zone's button."""
    stale_s: Positive | None = None
    """An older value is not used; 10 s or three polls if absent."""
    range: tuple[Number, Number] | None = None
    """[lowest, highest]; a value outside counts as a lost sample."""
    spike: Positive | None = None
    """A larger jump counts as a lost sample, until three in a row bear it out."""

    thermocouple: ThermocoupleSection | None = None
    """Converts a thermocouple's mV."""
    rtd: RtdSection | None = None
    """Converts a platinum sensor's ohms."""
    ntc: NtcSection | None = None
    """Converts a thermistor's ohms."""
    diode: DiodeSection | None = None
    """Converts a diode's mV."""
    tolerance: NonNegative | str | None = None
    """Limit of error: a number, or class "AA", "A", "B", "C", "1" or "2"."""
    calibration: tuple[tuple[Number, Number], ...] | None = None
    """[[shown, true], ...], linear between the points."""

    lag_s: Positive | None = Field(None, le=7200)
    """A time constant to undo; about 360 for a 150 mm globe."""
    contact: ContactSection | None = None
    """Corrects a surface sensor for the heat that its leads draw."""
    pyrometer: PyrometerSection | None = None
    """Corrects a pyrometer for emissivity and reflection."""
    radiation: RadiationSection | None = None
    """Corrects an air sensor for radiation."""

    vote: tuple[str, ...] | None = Field(None, min_length=2, max_length=9)
    """Instead of a device: the sensors to vote among."""
    agree: Positive = 2.0
    """How far the members of a vote may differ."""

    @property
    def needed_unit(self) -> str | None:
        """The unit that its samples must have, if that matters."""
        if element := self._given(*_ELEMENTS):
            return _ELEMENTS[element[0]]
        return "°C" if self._given(*_CORRECTIONS) or isinstance(self.tolerance, str) else None

    def references(self) -> Iterator[tuple[str, str]]:
        """Each key that names another sensor, and that name."""
        yield from (("vote", name) for name in self.vote or ())
        for table, keys in (
            ("thermocouple", ("cold_junction",)),
            ("contact", ("air",)),
            ("radiation", ("globe",)),
            ("pyrometer", ("set_emissivity", "reflected_c", "assumed_c", "path_c")),
        ):
            for key in keys:
                if isinstance(name := getattr(getattr(self, table), key, None), str):
                    yield f"{table}.{key}", name

    def _given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    @field_validator("calibration")
    @classmethod
    def _rising(cls, points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
        check_points(points)
        return points

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.vote:
            if others := sorted(self.model_fields_set - {"vote", "agree"}):
                other = others[0].replace("source", "register")
                raise ValueError(f"a vote takes no {other}: give that to its members")
            if len(set(self.vote)) < len(self.vote):
                raise ValueError("vote names a sensor twice")
        elif self.device is None:
            raise ValueError("needs a device, or a vote among other sensors")
        for group in (_ELEMENTS, _CORRECTIONS):
            if len(given := self._given(*group)) > 1:
                raise ValueError(f"{' and '.join(given)} exclude each other")
        if self.range and self.range[0] >= self.range[1]:
            raise ValueError("range goes from the lowest value to the highest")
        classes = ("1", "2") if self.thermocouple else ("AA", "A", "B", "C")
        if isinstance(self.tolerance, str) and self.tolerance not in classes:
            quoted = ", ".join(f'"{name}"' for name in classes)
            raise ValueError(f"tolerance is a number, or one of the classes {quoted}")
        return self


class SetpointSection(Section):
    device: str
    """The name of its device."""
    channel: str | None = None
    """A setpoint that the device's profile names."""
    target: Register | None = Field(None, alias="register")
    """Instead of channel: a holding register."""
    value: Number | str
    """A number, or the name of a sensor to follow."""
    eeprom: bool = False
    """Writing wears it out, so only a real change is written. A profile may say so too."""
    writes_per_day: Whole = Field(24, ge=1)
    """In EEPROM: the budget of writes."""
    deadband: NonNegative = 0.0
    """In EEPROM: a change must be larger than this."""
