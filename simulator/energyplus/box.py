"""The IDF of a plain hall."""

from simulator.energyplus.description import Box
from simulator.energyplus.idf import AT_WORK

ZONE = "hall"
_Corner = tuple[float, float, float]

# Thickness, conductivity, density and specific heat.
_MATERIALS = {
    "steel": (0.0008, 50, 7850, 460),
    "foam": (0.07, 0.028, 40, 1400),
    "wool": (0.03, 0.04, 30, 840),
    "concrete": (0.15, 1.4, 2300, 880),
    "brick": (0.36, 0.8, 1800, 880),
    "soil": (0.6, 1.0, 1700, 1000),
    "racks": (0.01, 50, 7850, 460),
}
# Layers of wall and roof, from the outside.
_SHELLS = {
    "sheet": ("steel, wool, steel", "steel, wool, steel"),
    "panel": ("steel, foam, steel", "steel, foam, steel"),
    "concrete": ("foam, concrete", "foam, concrete"),
    "masonry": ("brick", "steel, foam, steel"),
}
_GROUND_C = 10, 9, 9, 10, 12, 14, 16, 17, 17, 15, 13, 11  # under the soil, month by month
_ROOFLIGHTS = 4


def box_idf(box: Box) -> str:
    x, y, z = box.length_m, box.width_m, box.height_m
    wall, roof = _SHELLS[box.walls]
    plan = [(0.0, 0.0), (x, 0.0), (x, y), (0.0, y)]
    parts = [
        f"Material, {n}, Smooth, {_listed(it)}, 0.9, 0.6, 0.6;" for n, it in _MATERIALS.items()
    ]
    parts.append(
        f"""Building, {ZONE}, 0, Suburbs, 0.5, 0.5, FullExterior, 6, 6;
        GlobalGeometryRules, UpperLeftCorner, Counterclockwise, World;
        Site:GroundTemperature:BuildingSurface, {_listed(_GROUND_C)};
        Construction, wall, {wall}; Construction, roof, {roof};
        Construction, floor, soil, concrete; Construction, racks, racks;
        WindowMaterial:SimpleGlazingSystem, plastic, 3, 0.55; Construction, rooflight, plastic;
        Zone, {ZONE};
        InternalMass, racks, racks, {ZONE}, , {0.4 * x * y};
        Schedule:Constant, always, , 1;
        ZoneInfiltration:DesignFlowRate, leaks, {ZONE}, always, AirChanges/Hour, , , ,
            {box.air_changes_per_h}, 0.5, 0.015, 0.08, 0;
        ElectricEquipment, machines, {ZONE}, {AT_WORK}, Watts/Area, , {box.machines_w_m2}, ,
            0, 0.3, 0;"""
    )
    parts.append(_surface("floor", "floor", [(*it, 0.0) for it in reversed(plan)]))
    parts.append(_surface("roof", "roof", [(*it, z) for it in plan]))
    for side, (a, b) in enumerate(zip(plan, [*plan[1:], plan[0]], strict=True)):
        parts.append(_surface(f"wall {side}", "wall", [(*a, z), (*a, 0.0), (*b, 0.0), (*b, z)]))
    half_m = box.rooflights * x / _ROOFLIGHTS / 0.9 / 2
    for strip in range(_ROOFLIGHTS if half_m else 0):
        west, east = ((strip + 0.5) * x / _ROOFLIGHTS + sign * half_m for sign in (-1, 1))
        corners = [(west, 0.05 * y), (east, 0.05 * y), (east, 0.95 * y), (west, 0.95 * y)]
        parts.append(
            f"FenestrationSurface:Detailed, rooflight {strip}, Window, rooflight, roof, , , , 1, 4,"
            f" {', '.join(_listed((*it, z)) for it in corners)};"
        )
    return "\n".join(parts)


def _surface(name: str, kind: str, corners: list[_Corner]) -> str:
    outside = (
        "Ground, , NoSun, NoWind" if kind == "floor" else "Outdoors, , SunExposed, WindExposed"
    )
    return (
        f"BuildingSurface:Detailed, {name}, {kind}, {kind}, {ZONE}, , {outside}, , 4,"
        f" {', '.join(map(_listed, corners))};"
    )


def _listed(numbers: tuple[float, ...]) -> str:
    return ", ".join(f"{each:g}" for each in numbers)
