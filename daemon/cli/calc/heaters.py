"""Heaters: their usual figures, their height, what they do to a head, and water radiators."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from daemon.cli.calc.topic import Figure, Figures, one_of, option

if TYPE_CHECKING:
    from models.radiation.emitter import Emitter

_Kind = Annotated[str, option("tube, luminous, electric, panel, ceiling or radiator.", "KIND")]
_Power = Annotated[float | None, option("Rated input; figures left out are the kind's usual.")]
_Length = Annotated[float | None, option("Of the radiating face.")]
_Surface = Annotated[float | None, option("The face's temperature, halfway along.")]
_Emissivity = Annotated[float, option("Of the face.")]
_Tilt = Annotated[float, option("About its length, from level.")]
_Cooling = Annotated[float | None, option("How much cooler the far end is than the burner end.")]


def heater(power_kw: Annotated[float, option("Rated input.")], kind: _Kind = "tube") -> Figures:
    """The figures that are assumed for a kind of heater."""
    from daemon.tools.calc.heaters import heater_section
    from models.heating.kinds import KINDS

    section = heater_section(kind, power_kw, None if kind == "radiator" else {})
    traits = KINDS[section.like]
    yield Figure("radiant_kw", "Radiated", power_kw * traits.radiant_share, "kW")
    convective_share = 1 - traits.radiant_share - traits.flue_share
    yield Figure("convective_kw", "To the air", power_kw * convective_share, "kW")
    yield Figure("flue_kw", "Up the flue", power_kw * traits.flue_share, "kW")
    yield Figure("lag_s", "Lag", traits.lag_s, "s", ".0f")
    yield Figure("low_share", "Least share if modulating", traits.turndown)
    yield Figure("surface_c", "Surface", traits.surface_c, "°C", ".0f")
    for emitter in section.emitters:
        yield Figure("length_m", "Length", emitter.length_m, "m")
        yield Figure("width_m", "Width", emitter.width_m, "m")
        yield from _heights(emitter, kind, power_kw)


def height(
    width_m: _Length = None,
    length_m: _Length = None,
    surface_c: _Surface = None,
    emissivity: _Emissivity = 0.93,
    tilt_deg: _Tilt = 0.0,
    cooling_k: _Cooling = None,
    power_kw: _Power = None,
    kind: _Kind = "tube",
) -> Figures:
    """The least height that keeps a head within 200 W/m², and the gas code's."""
    from daemon.tools.calc.heaters import emitter_of

    face = {"width_m": width_m, "length_m": length_m, "surface_c": surface_c}
    more = {"emissivity": emissivity, "tilt_deg": tilt_deg, "cooling_k": cooling_k}
    yield from _heights(emitter_of(kind, power_kw, face | more), kind, power_kw)


def irradiance(
    height_m: Annotated[float | None, option("Of one heater, centred on 0, 0 along x.")] = None,
    site: Annotated[Path | None, option("Or all placed heaters of a site file.", "FILE")] = None,
    x_m: Annotated[float, option("Where the head is.")] = 0.0,
    y_m: Annotated[float, option("Where the head is.")] = 0.0,
    width_m: _Length = None,
    length_m: _Length = None,
    surface_c: _Surface = None,
    emissivity: _Emissivity = 0.93,
    tilt_deg: _Tilt = 0.0,
    cooling_k: _Cooling = None,
    power_kw: _Power = None,
    kind: _Kind = "tube",
) -> Figures:
    """Irradiance on a head at full output, at one place and at the worst."""
    from daemon.tools.calc.heaters import emitter_of, heater_irradiance, site_irradiance

    one_of(height_m=height_m, site=site)
    if site is None:
        face = {"width_m": width_m, "length_m": length_m, "surface_c": surface_c}
        more = {"emissivity": emissivity, "tilt_deg": tilt_deg, "cooling_k": cooling_k}
        emitter = emitter_of(kind, power_kw, face | more | {"height_m": height_m})
        here_w_m2, peak_w_m2 = heater_irradiance(emitter, x_m, y_m)
    else:
        here_w_m2, peak_w_m2 = site_irradiance(site, x_m, y_m)
    yield Figure("irradiance_w_m2", f"At {x_m:g}, {y_m:g}", here_w_m2, "W/m²", ".1f")
    yield Figure("peak_w_m2", "At the worst place", peak_w_m2, "W/m²", ".1f")


def radiator(
    rated_w: Annotated[float, option("The output at 75/65/20 °C (EN 442).")],
    exponent: Annotated[float, option("From the data sheet.")] = 1.3,
    supply_c: Annotated[float, option("The water going in.")] = 75.0,
    return_c: Annotated[float, option("The water coming out.")] = 65.0,
    room_c: Annotated[float, option("The room.")] = 20.0,
    panel_type: Annotated[int, option("10, 11, 20, 21, 22 or 33.")] = 22,
    board_mm: Annotated[float | None, option("The gap to a board in front.")] = None,
    grille_open: Annotated[float | None, option("Or boxed in: the grille's open share.")] = None,
    factor: Annotated[float, option("Any other factors, multiplied.")] = 1.0,
) -> Figures:
    """A water radiator's output as installed."""
    from models.heating import radiators
    from models.sensors.solving import within

    within("--rated-w", rated_w, 0, 1e7)
    within("--factor", factor, 0.1, 2)
    cover = radiators.cover_factor(panel_type, board_mm, grille_open)
    share = radiators.output_share(exponent, supply_c, return_c, room_c)
    output_w = rated_w * share * cover * factor
    flow_kg_h = 3600 * output_w / (radiators.WATER_J_KG_K * (supply_c - return_c))
    yield Figure("output_w", "Output", output_w, "W", ".1f")
    yield Figure("cover_factor", "Factor for its cover", cover)
    yield Figure("flow_kg_h", "Water flow", flow_kg_h, "kg/h", ".1f")


def _heights(emitter: Emitter, kind: str, power_kw: float | None) -> Figures:
    from models.radiation.height import gas_code_height_m, minimum_height_m

    yield Figure("height_m", "Minimum height", minimum_height_m(emitter), "m")
    if power_kw and (code_m := gas_code_height_m(kind, power_kw, emitter.tilt_deg)):
        yield Figure("gas_code_height_m", "By the gas code", code_m, "m", ".1f")


TOPICS: tuple[Callable[..., Figures], ...] = (heater, height, irradiance, radiator)
