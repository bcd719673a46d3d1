"""What is plausible for a sensor, by the job that the site gives it."""

from collections.abc import Iterable

from daemon.cycle.measure.filters import Habits
from daemon.site.model import Site

Role = tuple[tuple[float, float], Habits]  # with its range in °C

# 85 °C is a DS18B20's power-on value, which modules pass on as it is.
_ROOM = Habits(5.0, 1 / 600, usual=(-40.0, 45.0), code=85.0)
_FURNACE = Habits(20.0, 1.0)


def roles(site: Site) -> dict[str, Role]:
    """Sensors that are in none are only checked for their range."""
    found: dict[str, Role] = {}

    def give(names: Iterable[str | None], role: Role) -> None:
        for name in filter(None, names):
            found[name] = role
            give(site.sensors[name].vote or (), role)

    couples = (it.thermocouple for it in site.sensors.values() if it.thermocouple)
    give((it.cold_junction for it in couples), ((-60.0, 150.0), _ROOM))
    for zone in site.zones.values():
        give((*zone.sensors, zone.outdoor), ((-60.0, 100.0), _ROOM))
    for furnace in sorted(site.furnaces.values(), key=lambda it: -it.max_c):
        names = [*furnace.limit_sensors, *(it.sensor for it in furnace.sections.values())]
        give(names, ((-60.0, 3000.0), _FURNACE._replace(ceiling=furnace.max_c)))
    return found
