"""Keys that name another entry of the site file, and those whose entry is not there."""

from collections import defaultdict
from collections.abc import Iterator

from daemon.files.documents import suggestion
from daemon.site.model import Site
from daemon.site.review.salvage import Doubts
from daemon.site.wiring import all_outputs, all_setpoints

_MOST_SUGGESTIONS = 20  # each is a search through all names


def sensor_references(site: Site) -> Iterator[tuple[str, str, str | None]]:
    """Each key that names a sensor, that name, and the unit that it needs, if any."""
    for name, sensor in site.sensors.items():
        for key, other in sensor.references():
            unit = {"vote": None, "pyrometer.set_emissivity": ""}.get(key, "°C")
            yield f"sensors.{name}.{key}", other, unit
    for name, setpoint in site.setpoints.items():
        if isinstance(setpoint.value, str):
            yield f"setpoints.{name}.value", setpoint.value, None
    for table in ("heaters", "fans", "meters", "zones", "furnaces"):
        for name, section in getattr(site, table).items():
            for key, other, unit in section.references():
                yield f"{table}.{name}.{key}", other, unit
    if site.safety.emergency_stop is not None:
        yield "safety.emergency_stop", site.safety.emergency_stop, ""
    for name, interlock in site.safety.interlocks.items():
        yield f"safety.interlocks.{name}", interlock.sensor, ""


def heater_claims(site: Site) -> Iterator[tuple[str, str]]:
    """Each key that names a heater, and that name."""
    for name, zone in site.zones.items():
        yield from ((f"zones.{name}.heaters", heater) for heater in zone.heaters)
    for name, furnace in site.furnaces.items():
        for part, section in furnace.sections.items():
            yield from ((f"furnaces.{name}.sections.{part}.heaters", h) for h in section.heaters)


def _references(site: Site) -> Iterator[tuple[str, str, str]]:
    """Each key, the table that it points into, and the name."""
    for name, device in site.devices.items():
        yield f"devices.{name}.bus", "buses", device.bus
        yield f"devices.{name}.profile", "profiles", device.profile
    wired = [
        *((f"sensors.{name}", device) for name, device in site.wired_sensors.items()),
        *((each.key.rpartition(".")[0], each.device) for each in all_outputs(site)),
        *((key, device) for key, device, _ in all_setpoints(site)),
    ]
    yield from ((f"{key}.device", "devices", name) for key, name in dict.fromkeys(wired))
    yield from ((key, "heaters", name) for key, name in heater_claims(site))
    for table in ("fans", "meters"):
        for name, section in getattr(site, table).items():
            yield from ((f"{table}.{name}.serves", "heaters", it) for it in section.serves)
    yield from ((f"fans.{n}.zone", "zones", it.zone) for n, it in site.fans.items() if it.zone)
    yield from ((key, "sensors", name) for key, name, _ in sensor_references(site))


def dangling(site: Site, doubts: Doubts) -> Iterator[str]:
    """One problem for each name that is missing, however many keys use it."""
    missing = defaultdict(list)
    for key, table, name in _references(site):
        if name not in getattr(site, table) and doubts.clear(f"{table}.{name}"):
            missing[table, name].append(key)
    for count, ((table, name), keys) in enumerate(missing.items()):
        kind = "bus" if table == "buses" else table.removesuffix("s")
        others = f" (named {len(keys)} times)" if len(keys) > 1 else ""
        hint = suggestion(name, getattr(site, table)) if count < _MOST_SUGGESTIONS else ""
        yield f'{keys[0]}: there is no {kind} "{name}"{others}{hint}'
