"""A site's fans, meters, buttons and interlocks, as the simulator's tables."""

from typing import Any

from daemon.site.model import Site
from daemon.site.tables.meters import KWH_PER_UNIT
from daemon.site.wiring import reading_unit


def heaters_in_use(site: Site) -> list[str]:
    zones = [name for zone in site.zones.values() for name in zone.heaters]
    return zones + [name for furnace in site.furnaces.values() for name in furnace.heaters]


def contacts(site: Site) -> dict[str, bool]:
    """By its sensor's name, whether each is made at rest."""
    tables = (site.safety.interlocks, *(zone.interlocks for zone in site.zones.values()))
    interlocks = {each.sensor: True for table in tables for each in table.values()}
    return dict.fromkeys(sorted(site.buttons), False) | interlocks


def doors(site: Site) -> dict[str, tuple[str, str]]:
    """By its sensor's name, each door's own name and zone. A zone's first is named after it."""
    found: dict[str, tuple[str, str]] = {}
    for name, zone in site.zones.items():
        for index, sensor in enumerate(zone.doors):
            found.setdefault(sensor, (f"{name}.{index + 1}" if index else name, name))
    return found


def auxiliary_tables(site: Site) -> dict[str, Any]:
    in_use = heaters_in_use(site)
    fans = {
        name: {"serves": [it for it in fan.serves if it in in_use], "zone": fan.zone}
        for name, fan in site.fans.items()
    }
    meters = {
        name: {
            "serves": [it for it in meter.serves if it in in_use],
            "kwh_per_unit": meter.kwh_per_unit or KWH_PER_UNIT[reading_unit(site, meter.sensor)],
            "wraps_at": meter.wraps_at,
        }
        for name, meter in site.meters.items()
    }
    return {"fans": fans, "meters": meters, "contacts": contacts(site)}
