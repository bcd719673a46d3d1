"""From any building's IDF to one with no plant but radiant heaters on a dial."""

import re
from datetime import timedelta
from itertools import pairwise
from pathlib import Path

from simulator.energyplus.description import Description, Heaters

Entry = list[str]  # an object's class, and its fields

AT_WORK = "radiantd at work"
THROTTLING_K = 1000.0  # so wide that the air's own change leaves the output as it is set
_ON_FLOOR = 0.8  # of the radiation, where the zone has internal mass to take the rest
_ENGINE = 25, 2
_OLDEST = 9, 6  # before it, a surface's fields lie in other places
_FILE_FIELD = {"schedule:file": 3, "schedule:file:shading": 1}
_KEPT = re.compile(
    r"(version|building|shadowcalculation|surfaceconvectionalgorithm|heatbalance|zoneairheatbalance"
    r"|site:ground|site:heightvariation|schedule|material|windowmaterial|construction|zone$|zonelist"
    r"|zonegroup|space$|spacelist|globalgeometryrules|fenestrationsurface|window|door|glazeddoor"
    r"|wall|roof$|roofceiling|ceiling|floor|shading|internalmass|surfaceproperty|foundation|people"
    r"|lights|(electric|gas|hotwater|steam|other)equipment$|zoneinfiltration|zone(cross)?mixing"
    r"|zonecapacitancemultiplier)"
)


class IdfError(ValueError):
    """The building will not do. The message says why."""


def parse(text: str) -> list[Entry]:
    *entries, rest = re.sub(r"!.*", "", text).split(";")
    if rest.strip():
        line = text.count("\n") - rest.lstrip().count("\n") + 1
        raise IdfError(f"line {line}: no semicolon ends this object; is it a whole IDF?")
    return [[field.strip() for field in entry.split(",")] for entry in entries]


def age(building: list[Entry]) -> str:
    """Advice, if it was written for an older EnergyPlus. Raises IdfError if that is too old."""
    for entry in _of_class(building, "version"):
        version = tuple(int(part) for part in re.findall(r"\d{1,4}", entry[1])[:2])
        if version and version < _ENGINE:
            advice = (
                f"it is written for EnergyPlus {entry[1]}; "
                f"convert it to {_ENGINE[0]}.{_ENGINE[1]} with IDFVersionUpdater"
            )
            if version < _OLDEST:
                raise IdfError(f"Version: {advice}")
            return advice
    return ""


def anchored(building: list[Entry], folder: Path) -> list[Entry]:
    """Schedules' files are looked for from `folder`, since EnergyPlus runs a copy elsewhere."""
    moved = [list(entry) for entry in building]
    for entry in moved:
        if 0 < (at := _FILE_FIELD.get(entry[0].lower(), 0)) < len(entry):
            entry[at] = str(folder.absolute() / entry[at].replace("\\", "/"))
    return moved


def dial(zone: str) -> str:
    return f"{zone} radiantd dial"


def prepared(building: list[Entry], hall: Description) -> str:
    """Keeps geometry, materials, schedules, gains and infiltration."""
    kept = [entry for entry in building if _KEPT.match(entry[0].lower())]
    zones = [entry[1] for entry in _of_class(kept, "zone")]
    for name in hall.zones:
        if name.lower() not in map(str.lower, zones):
            raise IdfError(f"it has no zone {name!r}; it has {', '.join(zones) or 'none'}")
    first, last = hall.start, hall.start + timedelta(days=7 * hall.weeks - 1)
    dates = [str(part) for day in (first, last) for part in (day.month, day.day, day.year)]
    kept += parse(
        f"""Timestep, 60;
        SimulationControl, No, No, No, No, Yes;
        RunPeriod, season, {", ".join(dates)}, , No, No, No, Yes, Yes;
        Schedule:Constant, {AT_WORK}, , 0;"""
    )
    for name, heaters in hall.zones.items():
        kept += _heater(kept, name, heaters)
    return "".join(",\n  ".join(entry) + ";\n" for entry in kept)


def _of_class(entries: list[Entry], name: str) -> list[Entry]:
    return [entry for entry in entries if entry[0].lower() == name and len(entry) > 1]


def _heater(building: list[Entry], zone: str, heaters: Heaters) -> list[Entry]:
    """EnergyPlus rates it by the heat that it gives, so the flue's share is left out."""
    given = 1 - heaters.flue_share
    name, kind = f"{zone} radiantd heater", "ZoneHVAC:HighTemperatureRadiant"
    targets = ", ".join(f"{it}, {share:.6f}" for it, share in _landing(building, zone).items())
    return parse(
        f"""Schedule:Constant, {dial(zone)}, , -1000;
        {kind}, {name}, , {zone}, HeatingDesignCapacity,
            {1000 * heaters.count * heaters.power_kw * given}, , , Electricity, 1,
            {heaters.radiant_share / given:.6f}, 0, 0, MeanAirTemperature, {THROTTLING_K},
            {dial(zone)}, 0, {targets};
        ZoneHVAC:EquipmentList, {name} list, SequentialLoad, {kind}, {name}, 1, 1, , ;
        ZoneHVAC:EquipmentConnections, {zone}, {name} list, , , {name} air, {name} return;"""
    )


def _landing(building: list[Entry], zone: str) -> dict[str, float]:
    """The share of the radiation that each surface takes."""
    floors = {
        entry[1]: _level_area_m2(entry)
        for entry in _of_class(building, "buildingsurface:detailed")
        if len(entry) > 12 and (entry[2].lower(), entry[4].lower()) == ("floor", zone.lower())
    }
    if not sum(floors.values()):
        raise IdfError(f"zone {zone!r} has no floor given as BuildingSurface:Detailed")
    masses = [it[1] for it in _of_class(building, "internalmass") if zone.lower() in _zone_of(it)]
    on_floor = _ON_FLOOR if masses else 1.0
    shares = {name: on_floor * area / sum(floors.values()) for name, area in floors.items()}
    return shares | {name: (1 - on_floor) / len(masses) for name in masses}


def _zone_of(mass: Entry) -> list[str]:
    return [field.lower() for field in mass[3:4]]


def _level_area_m2(surface: Entry) -> float:
    """The vertices are its last fields, from the thirteenth on."""
    try:
        numbers = [float(field) for field in surface[12:]]
    except ValueError:
        raise IdfError(f"the vertices of {surface[1]!r} are not all numbers") from None
    corners = list(zip(numbers[0::3], numbers[1::3], strict=False))
    return abs(sum(x * v - u * y for (x, y), (u, v) in pairwise([*corners, *corners[:1]]))) / 2
