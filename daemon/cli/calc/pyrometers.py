"""Pyrometers, and finding an emissivity with one."""

from collections.abc import Callable
from functools import partial
from typing import Annotated

import typer

from daemon.base.errors import InputError
from daemon.cli.calc.topic import Figure, Figures, one_of, option

_Pair = tuple[float, float] | None
_Band = Annotated[_Pair, option("The instrument's band, such as 8 14.", "FROM TO")]
_Wavelength = Annotated[float | None, option("Or its single wavelength.")]
_Total = Annotated[bool, typer.Option("--total", help="Or it takes all radiation.")]
_Set = Annotated[float, option("The emissivity set on the instrument.")]
_Reflected = Annotated[float, option("The surroundings that the surface reflects.")]
_Assumed = Annotated[float, option("The surroundings that the instrument assumes.")]
_Transmission = Annotated[float, option("The share that passes a window, steam or smoke.")]
_Path = Annotated[float, option("The temperature of that window, steam or smoke.")]


def pyrometer(
    shown_c: Annotated[float | None, option("What the instrument shows.")] = None,
    temperature_c: Annotated[float | None, option("Or the truth, to find what it shows.")] = None,
    band_um: _Band = None,
    wavelength_um: _Wavelength = None,
    total: _Total = False,
    ratio_um: Annotated[_Pair, option("Or a ratio pyrometer's wavelengths.", "SHORT LONG")] = None,
    emissivity: Annotated[float | None, option("The surface's real emissivity.")] = None,
    set_emissivity: _Set = 1.0,
    reflected_c: _Reflected = 20.0,
    assumed_c: _Assumed = 20.0,
    transmission: _Transmission = 1.0,
    path_c: _Path = 20.0,
    emissivity_ratio: Annotated[
        float | None, option("With --ratio-um: the emissivity at SHORT over that at LONG.")
    ] = None,
    set_ratio: Annotated[float, option("With --ratio-um: the ratio set on the instrument.")] = 1.0,
) -> Figures:
    """True temperature from a pyrometer's reading, and back."""
    from models.sensors import pyrometer as model

    one_of(shown_c=shown_c, temperature_c=temperature_c)
    one_of(band_um=band_um, wavelength_um=wavelength_um, total=total, ratio_um=ratio_um)
    view = (set_emissivity, reflected_c, assumed_c, transmission, path_c)
    to_true: Callable[[float], float]
    to_shown: Callable[[float], float]
    if ratio_um is None:
        if emissivity is None or emissivity_ratio is not None or set_ratio != 1:
            raise InputError(
                "give --emissivity; --emissivity-ratio and --set-ratio need --ratio-um"
            )
        sight = model.Sight(_band(band_um, wavelength_um), emissivity, *view)
        to_true, to_shown = partial(model.true_c, sight), partial(model.shown_c, sight)
    else:
        if emissivity_ratio is None or emissivity is not None or view != (1, 20, 20, 1, 20):
            raise InputError(
                "--ratio-um takes --emissivity-ratio, and no other correction but --set-ratio"
            )
        ratios = {"emissivity_ratio": emissivity_ratio, "set_ratio": set_ratio}
        to_true = partial(model.ratio_true_c, ratio_um, **ratios)
        to_shown = partial(model.ratio_shown_c, ratio_um, **ratios)
    if shown_c is not None:
        yield from _figures(to_true(shown_c), shown_c)
    if temperature_c is not None:
        yield from _figures(temperature_c, to_shown(temperature_c))


def emissivity(
    shown_c: Annotated[float, option("What the instrument shows on the bare surface.")],
    reference_c: Annotated[float, option("The truth, by contact or off tape of known emissivity.")],
    band_um: _Band = None,
    wavelength_um: _Wavelength = None,
    total: _Total = False,
    set_emissivity: _Set = 1.0,
    reflected_c: _Reflected = 20.0,
    assumed_c: _Assumed = 20.0,
    transmission: _Transmission = 1.0,
    path_c: _Path = 20.0,
) -> Figures:
    """A surface's emissivity, from a known temperature."""
    from models.sensors.pyrometer import Sight, emissivity_from_reference

    one_of(band_um=band_um, wavelength_um=wavelength_um, total=total)
    band = _band(band_um, wavelength_um)
    sight = Sight(band, 1, set_emissivity, reflected_c, assumed_c, transmission, path_c)
    found = emissivity_from_reference(sight, shown_c, reference_c)
    yield Figure("emissivity", "Emissivity", found, style=".3f")


def _band(band_um: _Pair, wavelength_um: float | None) -> _Pair:
    return band_um if wavelength_um is None else (wavelength_um, wavelength_um)


def _figures(true_c: float, shown_c: float) -> Figures:
    yield Figure("temperature_c", "True temperature", true_c, "°C")
    yield Figure("shown_c", "Shown", shown_c, "°C")
    yield Figure("error_k", "Shown minus true", shown_c - true_c, "K", "+.2f")


TOPICS: tuple[Callable[..., Figures], ...] = (pyrometer, emissivity)
