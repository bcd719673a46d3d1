"""What a person feels, and the limits on local discomfort."""

from collections.abc import Callable
from typing import Annotated

from daemon.base.errors import InputError
from daemon.cli.calc.topic import Figure, Figures, one_of, option
from models.comfort import limits
from models.comfort.globe import mean_radiant_c, operative_c
from models.comfort.surfaces import radiant_from_surfaces_c, upward_plane_c
from models.sensors.solving import within

_Air = Annotated[float, option("The air temperature.")]
_Speed = Annotated[float, option("The air's speed relative to the person or globe.")]
_Floor = Annotated[float, option("The floor's surface temperature.")]


def comfort(
    air_c: _Air,
    radiant_c: Annotated[float, option("The mean radiant temperature.")],
    air_speed_m_s: _Speed = 0.1,
    rh_pct: Annotated[float, option("The relative humidity.")] = 50.0,
    met: Annotated[float, option("Activity: 1.2 seated, 1.6 light work, 2 medium.")] = 1.6,
    clo: Annotated[float, option("Clothing: 0.5 summer, 1 indoor work wear.")] = 1.0,
) -> Figures:
    """PMV, PPD and operative temperature (ISO 7730)."""
    from models.comfort import pmv as model

    person = within("--met", met, 0.5, 10), within("--clo", clo, 0, 5)
    conditions = air_c, radiant_c, _speed(air_speed_m_s), within("--rh-pct", rh_pct, 0, 100)
    pmv = model.predicted_mean_vote(*conditions, *person)
    ppd_pct = model.dissatisfied_pct(pmv)
    outside = model.outside_range(pmv, *conditions, *person)
    yield Figure("pmv", "PMV", pmv, style="+.2f")
    yield Figure("ppd_pct", "Dissatisfied", ppd_pct, "%", ".1f")
    yield _operative(air_c, radiant_c, air_speed_m_s)
    yield Figure("within_limit", "80 % satisfied", ppd_pct <= limits.DISSATISFIED_LIMIT_PCT)
    yield Figure("valid", "In the valid range", outside is None)
    yield Figure("warning", "Warning", outside)


def globe(
    globe_c: Annotated[float, option("The settled globe's temperature.")],
    air_c: _Air,
    air_speed_m_s: _Speed = 0.1,
    diameter_mm: Annotated[float, option("The globe's diameter.")] = 150.0,
    emissivity: Annotated[float, option("The globe's emissivity.")] = 0.95,
) -> Figures:
    """Mean radiant and operative temperature from a globe (ISO 7726)."""
    radiant_c = mean_radiant_c(
        _celsius("--globe-c", globe_c),
        _celsius("--air-c", air_c),
        _speed(air_speed_m_s),
        within("--diameter-mm", diameter_mm, 10, 500) / 1000,
        within("--emissivity", emissivity, 0.1, 1),
    )
    yield Figure("radiant_c", "Mean radiant", radiant_c, "°C")
    yield _operative(air_c, radiant_c, air_speed_m_s)


def surfaces(
    surface: Annotated[list[str], option("A surface and its view factor; repeat.", "°C:FACTOR")],
    air_c: Annotated[float | None, option("The air, to get operative temperature.")] = None,
    air_speed_m_s: _Speed = 0.1,
) -> Figures:
    """Mean radiant temperature from surfaces and their view factors."""
    radiant_c = _seen_c("--surface", surface)
    yield Figure("radiant_c", "Mean radiant", radiant_c, "°C")
    if air_c is not None:
        yield _operative(_celsius("--air-c", air_c), radiant_c, _speed(air_speed_m_s))


def asymmetry(
    floor_c: _Floor,
    ceiling_c: Annotated[float | None, option("A ceiling that fills the view upwards.")] = None,
    above: Annotated[
        list[str] | None, option("Or each surface seen by a plane facing up.", "°C:FACTOR")
    ] = None,
    radiant_c: Annotated[float | None, option("Or the mean radiant temperature.")] = None,
) -> Figures:
    """Radiant asymmetry under a warm ceiling, against its limit."""
    one_of(ceiling_c=ceiling_c, above=above, radiant_c=radiant_c)
    _celsius("--floor-c", floor_c)
    if ceiling_c is not None:
        upward_c = _celsius("--ceiling-c", ceiling_c)
    elif radiant_c is not None:
        upward_c = upward_plane_c(_celsius("--radiant-c", radiant_c), floor_c)
    else:
        upward_c = _seen_c("--above", above or [])
    yield Figure("upward_c", "Plane radiant, facing up", upward_c, "°C")
    yield from _excess("asymmetry", upward_c - floor_c, limits.ASYMMETRY_LIMIT_K)


def gradient(
    air_c: Annotated[float, option("The air at 1.1 m.")],
    ankle_air_c: Annotated[float, option("The air at 0.1 m.")],
) -> Figures:
    """The air's rise from ankles to head, against its limit."""
    rise_k = _celsius("--air-c", air_c) - _celsius("--ankle-air-c", ankle_air_c)
    yield from _excess("gradient", rise_k, limits.GRADIENT_LIMIT_K)


def floor(
    floor_c: _Floor,
    exceptional: Annotated[bool, option("Use the limit for exceptional cases.", "")] = False,
) -> Figures:
    """A floor's temperature, against its limit where people stay."""
    limit_c = limits.FLOOR_EXCEPTIONAL_LIMIT_C if exceptional else limits.FLOOR_LIMIT_C
    yield Figure("limit_c", "Limit", limit_c, "°C")
    yield Figure("margin_k", "Margin", limit_c - _celsius("--floor-c", floor_c), "K")
    yield Figure("within_limit", "Within the limit", floor_c <= limit_c)


def _celsius(flag: str, value: float) -> float:
    return within(flag, value, -100, 1500, "°C")


def _speed(air_speed_m_s: float) -> float:
    return within("--air-speed-m-s", air_speed_m_s, 0, 20)


def _operative(air_c: float, radiant_c: float, air_speed_m_s: float) -> Figure:
    return Figure("operative_c", "Operative", operative_c(air_c, radiant_c, air_speed_m_s), "°C")


def _excess(name: str, excess_k: float, limit_k: float) -> Figures:
    yield Figure(f"{name}_k", name.capitalize(), excess_k, "K")
    yield Figure("limit_k", "Limit", limit_k, "K")
    yield Figure("within_limit", "Within the limit", excess_k < limit_k)


def _seen_c(flag: str, texts: list[str]) -> float:
    seen = []
    for text in texts:
        try:
            surface_c, view_factor = map(float, text.split(":"))
        except ValueError:
            raise InputError(f"{flag}: {text!r} is not °C:FACTOR, such as 18:0.4") from None
        seen.append((_celsius(flag, surface_c), within(f"{flag}'s factor", view_factor, 0, 1)))
    if abs((total := sum(factor for _, factor in seen)) - 1) > 0.02:
        raise InputError(f"{flag}: the view factors add up to {total:g}, not 1")
    return radiant_from_surfaces_c(seen)


TOPICS: tuple[Callable[..., Figures], ...] = (comfort, globe, surfaces, asymmetry, gradient, floor)
