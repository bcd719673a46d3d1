"""From a lining in the site file to its model."""

from collections.abc import Iterator

from daemon.site.model import Site
from daemon.site.tables.lining import LayerSection, LiningSection, PartSection, library
from models.furnace.enclosure import Enclosure, Opening, Stretch
from models.furnace.films import Shell
from models.furnace.materials import Material
from models.furnace.walls import Layer, Path, Wall


def enclosure_of(site: Site, lining: LiningSection) -> Enclosure:
    materials = library(site.materials)
    stretches = (each for name in lining.parts for each in _stretches(lining, name, materials))
    openings = (
        Opening(
            name,
            each.area_m2,
            each.emissivity,
            _warming(lining, each.outside_c),
            each.open_share if each.door else 1.0,
            each.door,
        )
        for name, each in lining.openings.items()
    )
    return Enclosure(tuple(stretches), tuple(openings))


def _stretches(
    lining: LiningSection, name: str, materials: dict[str, Material]
) -> Iterator[Stretch]:
    part = lining.parts[name]
    wall = Wall(_paths(part, materials), Shell(part.facing, part.emissivity or lining.emissivity))
    length_m = sum(each.length_m for each in part.stretches)
    warming = _warming(lining, part.outside_c)
    for number, each in enumerate(part.stretches, 1):
        area_m2 = part.area_m2 * each.length_m / length_m
        yield Stretch(name, number, wall, area_m2, part.allowance, warming, each.offset_k)


def _paths(part: PartSection, materials: dict[str, Material]) -> tuple[Path, ...]:
    paths = part.all_paths
    whole = sum(path.share for path in paths)
    return tuple(
        Path(tuple(_layer(each, materials) for each in path.layers), path.share / whole)
        for path in paths
    )


def _layer(layer: LayerSection, materials: dict[str, Material]) -> Layer:
    bridge = materials[layer.bridge] if layer.bridge else None
    thickness_m = layer.thickness_mm / 1000
    return Layer(layer.material, materials[layer.material], thickness_m, bridge, layer.bridge_share)


def _warming(lining: LiningSection, outside_c: float | None) -> float:
    if outside_c is None:
        return 0.0
    return (outside_c - lining.room_c) / (lining.inside_c - lining.room_c)
