"""Heat loss from a furnace."""

from collections.abc import Callable
from typing import Annotated

import typer

from daemon.base.errors import InputError
from daemon.cli.calc.topic import Figure, Figures, option
from models.furnace.films import Facing, Shell, opening_w
from models.furnace.materials import MATERIALS, Material
from models.furnace.walls import Layer, Path, Wall
from models.sensors.solving import within

Inside = Annotated[float, option("The temperature inside the furnace.")]
Room = Annotated[float, option("The temperature of the room.")]
Emissivity = Annotated[float, option("The emissivity.")]
Faces = Annotated[Facing, typer.Option(help="Where the shell faces.")]


def material(
    name: Annotated[str, option(f"One of {', '.join(MATERIALS)}.", "NAME")],
    temperature_c: Annotated[float, option("The material's mean temperature.")],
) -> Figures:
    """A lining material's properties."""
    found = _material("--name", name)
    conductivity = found.conductivity_w_mk(_celsius("--temperature-c", temperature_c))
    yield Figure("conductivity_w_mk", "Conductivity", conductivity, "W/(m·K)", ".3f")
    yield Figure("density_kg_m3", "Density", found.density_kg_m3, "kg/m³", "g")
    heat = found.specific_heat_j_kgk
    yield Figure("specific_heat_j_kgk", "Usual specific heat", heat, "J/(kg·K)", "g")
    yield Figure("service_limit_c", "Usual service limit", found.service_limit_c, "°C", "g")


def wall(
    layer: Annotated[
        list[str],
        option(
            "MATERIAL:MM or MATERIAL:MM:BRIDGE:SHARE; repeat from the hot side. "
            "A number in place of a material is its conductivity.",
            "LAYER",
        ),
    ],
    inside_c: Inside,
    room_c: Room = 20.0,
    facing: Faces = "side",
    emissivity: Emissivity = 0.85,
) -> Figures:
    """The loss through a layered wall, and the temperatures in it."""
    model = Wall((Path(tuple(map(_layer, layer))),), Shell(facing, _emissivity(emissivity)))
    solution = model.solve(_celsius("--inside-c", inside_c), _celsius("--room-c", room_c))
    (profile,) = solution.profiles
    yield Figure("flux_w_m2", "Loss", profile.flux_w_m2, "W/m²", ".1f")
    yield Figure("faces_c", "Faces, from the hot side", list(profile.faces_c), "°C", ".1f")
    yield Figure("warning", "Warning", "; ".join(map(str, profile.overheated())) or None)


def shell(
    shell_c: Annotated[float, option("The shell's temperature.")],
    room_c: Room = 20.0,
    facing: Faces = "side",
    emissivity: Emissivity = 0.85,
) -> Figures:
    """The loss off a shell in still air."""
    model = Shell(facing, _emissivity(emissivity))
    at = _celsius("--shell-c", shell_c), _celsius("--room-c", room_c)
    yield Figure("flux_w_m2", "Loss", model.flux_w_m2(*at), "W/m²", ".1f")
    yield Figure("film_w_m2_k", "Film", model.film_w_m2_k(*at), "W/(m²·K)")
    yield Figure("convection_w_m2_k", "Of it convection", model.convection_w_m2_k(*at), "W/(m²·K)")


def opening(
    area_m2: Annotated[float, option("The opening's area.")],
    inside_c: Inside,
    room_c: Room = 20.0,
    emissivity: Emissivity = 0.85,
) -> Figures:
    """Radiation from a slot or an open door."""
    at = _celsius("--inside-c", inside_c), _celsius("--room-c", room_c)
    loss_w = opening_w(within("--area-m2", area_m2, 0, 1e4), *at, _emissivity(emissivity))
    yield Figure("loss_kw", "Loss", loss_w / 1000, "kW")


def _celsius(flag: str, value: float) -> float:
    return within(flag, value, -50, 2500, "°C")


def _emissivity(value: float) -> float:
    return within("--emissivity", value, 0.01, 1)


def _material(flag: str, name: str) -> Material:
    if name not in MATERIALS:
        raise InputError(f"{flag}: there is no material {name!r}; there are {', '.join(MATERIALS)}")
    return MATERIALS[name]


def _layer(text: str) -> Layer:
    def number(what: str, cell: str, low: float, high: float) -> float:
        try:
            value = float(cell)
        except ValueError:
            raise InputError(f"--layer {text}: the {what} {cell!r} is not a number") from None
        return within(f"--layer {text}: the {what}", value, low, high)

    def named(cell: str) -> Material:
        if cell[:1].isalpha():
            return _material("--layer", cell)
        return Material(((20, number("conductivity", cell, 0.001, 1000)),), 1000)

    cells = text.split(":")
    if len(cells) not in (2, 4):
        raise InputError(f"--layer {text}: should be MATERIAL:MM or MATERIAL:MM:BRIDGE:SHARE")
    bridge, share = (named(cells[2]), number("share", cells[3], 0, 1)) if cells[2:] else (None, 0)
    thickness_m = number("thickness", cells[1], 0.5, 5000) / 1000
    return Layer(cells[0], named(cells[0]), thickness_m, bridge, share)


TOPICS: tuple[Callable[..., Figures], ...] = (material, wall, shell, opening)
