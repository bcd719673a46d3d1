"""A plausible furnace for a site's sections: with the site's lining, or built like the kiln."""

from typing import Any

from daemon.site.model import Site
from daemon.site.tables.furnaces import FurnaceSection
from daemon.site.tables.lining import LayerSection, LiningSection, library
from models.furnace.materials import Material
from simulator.scenario import shipped_document

_KILN_KW, _KILN_M2 = 7.0, 1.64
_DOOR_SHARE = 0.01  # of the lining's area, where the site gives none


def panel_group(section: str) -> str:
    """The elements behind a panel controller, which the site file does not list."""
    return f"{section}-elements"


def furnace_tables(site: Site) -> dict[str, Any]:
    furnace = next(iter(site.furnaces.values()), None)
    if furnace is None or not furnace.sections:
        return {}
    kiln, lining = shipped_document("kiln")["furnace"], furnace.lining
    lined_m2 = sum(part.area_m2 for part in lining.parts.values()) if lining else 0.0
    panel_kw = _KILN_KW * (lined_m2 / _KILN_M2 / len(furnace.sections) or 1.0)
    elements = {
        name: {heater: site.heaters[heater].installed_kw for heater in section.heaters}
        or {panel_group(name): panel_kw}
        for name, section in furnace.sections.items()
    }
    kilns = sum(sum(each.values()) for each in elements.values()) / _KILN_KW
    area_m2 = lined_m2 or kilns * _KILN_M2
    parts = {name: it | {"area_m2": kilns * it["area_m2"]} for name, it in kiln["parts"].items()}
    table = kiln | {
        "sections": {name: {"elements": each} for name, each in elements.items()},
        "parts": parts,
        "load_kg": kilns * kiln["load_kg"],
        "between_sections_m2": min(area_m2 / len(elements) / 6, 1.0),
        "doors": _doors(furnace, area_m2),
        "pyrometer": {"section": viewed_section(furnace)},
    }
    return {"furnace": table | (_lined(site, lining) if lining else {})}


def viewed_section(furnace: FurnaceSection) -> str | None:
    return next((name for name, it in furnace.sections.items() if it.pyrometer), None)


def _doors(furnace: FurnaceSection, lined_m2: float) -> dict[str, Any]:
    openings = furnace.lining.openings.values() if furnace.lining else ()
    area_m2 = next((each.area_m2 for each in openings if each.door), _DOOR_SHARE * lined_m2)
    sections = dict.fromkeys(furnace.doors, next(iter(furnace.sections)))
    sections |= {door: name for name, it in furnace.sections.items() for door in it.doors}
    return {door: {"section": section, "area_m2": area_m2} for door, section in sections.items()}


def _lined(site: Site, lining: LiningSection) -> dict[str, Any]:
    """Of paths side by side, the widest stands for all."""
    known, parts = library(site.materials), {}
    materials: dict[str, Any] = {}
    for name, part in lining.parts.items():
        layers = []
        for layer in max(part.all_paths, key=lambda path: path.share).layers:
            key = f"layer-{len(materials)}"
            materials[key] = _material(layer, known)
            layers.append((key, max(layer.thickness_mm, 1.0)))
        parts[name] = {"area_m2": part.area_m2, "facing": part.facing, "layers": layers}
    return {
        "materials": materials,
        "parts": parts,
        "slot_m2": sum(each.area_m2 for each in lining.openings.values() if not each.door),
        "room_c": lining.room_c,
        "emissivity": lining.emissivity,
    }


def _material(layer: LayerSection, known: dict[str, Material]) -> dict[str, Any]:
    main, bridge = known[layer.material], known[layer.bridge or layer.material]
    share = layer.bridge_share
    return {
        "density_kg_m3": (1 - share) * main.density_kg_m3 + share * bridge.density_kg_m3,
        "specific_heat_j_kgk": main.specific_heat_j_kgk,
        "conductivity": [
            (c, (1 - share) * w_mk + share * bridge.conductivity_w_mk(c))
            for c, w_mk in main.conductivities
        ],
    }
