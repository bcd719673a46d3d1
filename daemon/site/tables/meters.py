"""[meters.NAME]."""

from collections.abc import Iterator

from pydantic import Field

from daemon.site.tables.section import NonNegative, Positive, Section

# The cubic metre is of natural gas (group H), by gross calorific value, as it is billed.
KWH_PER_UNIT = {"Wh": 0.001, "kWh": 1.0, "MWh": 1000.0, "m3": 10.7, "m³": 10.7}


class MeterSection(Section):
    sensor: str
    """The sensor that reads its counter."""
    serves: tuple[str, ...] = Field(min_length=1)
    """The heaters that it supplies."""
    kwh_per_unit: Positive | None = None
    """Energy in one unit of the sensor. Known for Wh, kWh and MWh; 10.7 for m3, as natural gas."""
    wraps_at: Positive | None = None
    """The count, in the sensor's unit, that shows as 0 again; by its register's type if absent."""
    other_kw: NonNegative = 0.0
    """The most that pilot flames and other users take through it."""

    def references(self) -> Iterator[tuple[str, str, None]]:
        yield "sensor", self.sensor, None
