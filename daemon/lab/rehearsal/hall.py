"""A plausible hall for a site's zones: built like the reference hall, and sized to the heaters."""

import math
from typing import Any

from daemon.lab.rehearsal.auxiliaries import doors
from daemon.site.model import Site
from daemon.site.tables.heaters import HeaterSection, Placement
from daemon.site.tables.zones import FloorPlan, ZoneSection
from simulator.scenario import shipped_document
from simulator.scenario.heaters import BUILDS

_REFERENCE_M2, _REFERENCE_KW = 1440.0, 200.0
_UNHEATED_M2 = 100.0
_MARGIN_M = 3.0  # of floor around the outermost heaters
_HEADROOM_M = 1.5


def hall_tables(site: Site) -> dict[str, Any]:
    """A site with no zones gets one empty room, since a scenario needs a plant."""
    zones = site.zones or {"room": ZoneSection(air="")}
    plans = {name: zone.geometry or _plan(site, zone) for name, zone in zones.items()}
    width_m = min(max(2.0, *(plan.width_m for plan in plans.values())), 500.0)
    lengths_m = {name: max(it.length_m * it.width_m / width_m, 2.0) for name, it in plans.items()}
    area_m2 = width_m * sum(lengths_m.values())
    places = [place for each in site.heaters.values() for place in each.places]
    usual_m = min(max(0.6 * math.sqrt(area_m2), 4.0), 8.0)
    height_m = max((max(it.height_m, 2.0) + _HEADROOM_M for it in places), default=usual_m)
    heaters, start_m = {}, 0.0
    for name, zone in zones.items():
        for index, heater in enumerate(zone.heaters):
            section = site.heaters[heater]
            burners = []
            for place in section.places or (None,):
                along, across = _shares(place, plans[name], index, len(zone.heaters))
                at = {"x_m": start_m + along * lengths_m[name], "y_m": across * width_m}
                burners.append(
                    at | (_hung(place) if place else {"height_m": height_m - _HEADROOM_M})
                )
            heaters[heater] = {"zone": name, "also_at": burners[1:]} | burners[0] | _heater(section)
        start_m += lengths_m[name]
    reference = shipped_document("reference-hall")
    sized = {
        key: max(reference["hall"][key] * area_m2 / _REFERENCE_M2, 1.0)
        for key in ("equipment_kg", "equipment_m2", "solar_aperture_m2")
    }
    if any(fan.zone for fan in site.fans.values()):
        sized["upper_layer"] = {}
    door = {"width_m": 3.0, "height_m": 3.0}
    return {
        "hall": reference["hall"] | sized | {"width_m": width_m, "height_m": height_m},
        "initial": reference["initial"],
        "zones": {
            name: {"length_m": lengths_m[name], "globe_diameter_m": zone.globe_diameter_m}
            for name, zone in zones.items()
        },
        "heaters": heaters,
        "doors": {name: door | {"zone": zone} for name, zone in doors(site).values()},
    }


def _plan(site: Site, zone: ZoneSection) -> FloorPlan:
    """The reference hall's floor for each kW, or more if the heaters hang further apart."""
    heaters = [site.heaters[name] for name in zone.heaters]
    power_kw = sum(each.installed_kw for each in heaters)
    side_m = math.sqrt(power_kw * _REFERENCE_M2 / _REFERENCE_KW or _UNHEATED_M2)
    places = [(it.x_m, it.y_m) for each in heaters for it in each.places] or [(0.0, 0.0)]
    (x_m, length_m), (y_m, width_m) = (_span(each, side_m) for each in zip(*places, strict=True))
    return FloorPlan.model_construct(x_m=x_m, y_m=y_m, length_m=length_m, width_m=width_m)


def _span(places_m: tuple[float, ...], least_m: float) -> tuple[float, float]:
    spread_m = max(places_m) - min(places_m)
    length_m = max(spread_m + 2 * _MARGIN_M if spread_m else 0.0, least_m)
    return min(places_m) + (spread_m - length_m) / 2, length_m


def _shares(
    place: Placement | None, plan: FloorPlan, index: int, count: int
) -> tuple[float, float]:
    """Where it hangs, as shares of its zone's length and width. Unplaced ones form a grid."""
    if place:
        along, across = (
            (place.x_m - plan.x_m) / plan.length_m,
            (place.y_m - plan.y_m) / plan.width_m,
        )
        return min(max(along, 0.0), 1.0), min(max(across, 0.0), 1.0)
    rows = round(math.sqrt(count))
    column, row = divmod(index, rows)
    return (column + 0.5) / math.ceil(count / rows), (row + 0.5) / rows


def _hung(place: Placement) -> dict[str, Any]:
    table = place.model_dump(include={"length_m", "heading_deg", "tilt_deg"}, exclude_none=True)
    return table | {"height_m": max(place.height_m, 2.0)}


def _heater(heater: HeaterSection) -> dict[str, Any]:
    """What the site leaves unsaid takes the simulator's own usual value, not the daemon's."""
    table = heater.model_dump(
        include={"control", "min_on_s", "min_off_s", "lag_s"}, exclude_none=True
    )
    table |= {
        "kind": heater.like,
        "power_kw": heater.installed_kw,
        "low_share": heater.lowest_level,
    }
    if heater.radiant_share or heater.radiator:
        share = heater.radiant_fraction
        table |= {
            "radiant_share": share,
            "flue_share": min(BUILDS[heater.like].flue_share, 1 - share),
        }
    return table
