"""What is done to a temperature once it is read."""

from collections.abc import Callable
from typing import Annotated

import typer

from daemon.base.errors import InputError, RunError
from daemon.cli.calc.topic import Figure, Figures, option
from models.constants import ZERO_C_K
from models.sensors.solving import within

_Reading = Annotated[float, option("What the sensor reads.")]


def air_sensor(
    reading_c: _Reading,
    radiant_c: Annotated[float, option("The mean radiant temperature at the sensor.")],
    diameter_mm: Annotated[float, option("The probe's diameter.")] = 6.0,
    emissivity: Annotated[float, option("The probe's; a shield counts as a lower one.")] = 0.9,
    air_speed_m_s: Annotated[float, option("The draught across the probe.")] = 0.1,
) -> Figures:
    """True air temperature from a sensor under radiant heat."""
    from models.sensors.air import Probe, air_c

    probe = Probe(diameter_mm, emissivity, air_speed_m_s)
    true_c = air_c(probe, _possible("--reading-c", reading_c), _possible("--radiant-c", radiant_c))
    yield from _corrected("True air", true_c, reading_c)


def lag(
    reading_c: _Reading,
    slope_k_min: Annotated[float, option("How fast the reading rises, in K a minute.")],
    lag_s: Annotated[float, option("The sensor's time constant: 63 % of a step.")],
) -> Figures:
    """The temperature that a slow sensor is heading for."""
    from models.sensors.lag import settled

    within("--lag-s", lag_s, 0, 86_400)
    yield from _corrected("Settles at", settled(reading_c, slope_k_min / 60, lag_s), reading_c)


def calibration(
    reading_c: _Reading,
    point: Annotated[list[str], option("A calibration point; repeat for each.", "SHOWN:TRUE")],
) -> Figures:
    """A reading corrected by calibration points."""
    from models.sensors.calibration import calibrated, check_points

    points = sorted(map(_point, point))
    check_points(points)
    yield from _corrected("Calibrated", calibrated(points, reading_c), reading_c)


def vote(
    reading_c: Annotated[
        list[float], typer.Option(metavar="N", help="A reading; repeat for each.")
    ],
    agree_k: Annotated[float, option("The widest spread that counts as agreement.")] = 1.0,
) -> Figures:
    """One temperature from redundant sensors."""
    from models.sensors import voting

    readings_c = [_possible("--reading-c", each) for each in reading_c]
    result = voting.vote(readings_c, within("--agree-k", agree_k, 0, 1000))
    if result.value is None:
        raise RunError(f"no majority of the readings agrees within {agree_k:g} K")
    outvoted_c = [each for index, each in enumerate(readings_c) if index not in result.agreeing]
    yield Figure("temperature_c", "Temperature", result.value, "°C")
    yield Figure("outvoted_c", "Outvoted", outvoted_c, "°C" if outvoted_c else "")


def _possible(what: str, celsius: float) -> float:
    return within(what, celsius, -ZERO_C_K, 3500, "°C")


def _point(text: str) -> tuple[float, float]:
    try:
        shown_c, true_c = map(float, text.split(":"))
    except ValueError:
        raise InputError(f"--point: {text!r} is not SHOWN:TRUE, such as 99.2:100") from None
    return _possible("--point", shown_c), _possible("--point", true_c)


def _corrected(label: str, true_c: float, reading_c: float) -> Figures:
    _possible("--reading-c", reading_c)
    yield Figure("temperature_c", label, _possible("the corrected temperature", true_c), "°C")
    yield Figure("error_k", "Reading minus that", reading_c - true_c, "K", "+.2f")


TOPICS: tuple[Callable[..., Figures], ...] = (air_sensor, lag, calibration, vote)
