"""What to ask Open-Meteo, and how to read its answer. See https://open-meteo.com/en/docs.

No error quotes the address or the answer, as either may hold the user's key.
"""

from datetime import UTC, datetime
from itertools import pairwise
from typing import Annotated, Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from pydantic import BaseModel, Field, ValidationError

from daemon.base.errors import RunError
from daemon.cycle.orders.forecast import RANGES

Row = list[Any]  # as the command site/forecast takes it

_UNITS = {"temperature_2m": "°C", "shortwave_radiation": "W/m²", "wind_speed_10m": "m/s"}
_ASKED = {
    "hourly": ",".join(_UNITS),
    "temperature_unit": "celsius",
    "wind_speed_unit": "ms",
    "timeformat": "unixtime",
    "timezone": "GMT",
    "past_hours": "1",  # before the hour that is running
    "forecast_hours": "49",
}
# An address from the service's own form may have these. They clash with ours, or swell the answer.
_DROPPED = {
    *("start_date", "end_date", "start_hour", "end_hour", "past_days", "forecast_days"),
    *("daily", "current", "current_weather", "minutely_15"),
    *("windspeed_unit", "temporal_resolution", "format"),
}
_HOUR_S = 3600
_LONGEST_GAP_S = 3 * _HOUR_S
_LEAST_AHEAD_S = 6 * _HOUR_S
_SPAN_S = -2 * _HOUR_S, 48 * _HOUR_S
_STEEPEST_K = 15.0  # from one hour to the next

_Column = list[Annotated[float, Field(strict=True)] | None]


class _Hourly(BaseModel):
    time: list[int]
    temperature_2m: _Column
    shortwave_radiation: _Column
    wind_speed_10m: _Column


class _Answer(BaseModel):
    hourly_units: dict[str, str]
    hourly: _Hourly


def address(url: str) -> str:
    parts = urlsplit(url)
    kept = [it for it in parse_qsl(parts.query) if it[0] not in _DROPPED | _ASKED.keys()]
    return parts._replace(query=urlencode([*kept, *_ASKED.items()], safe=",")).geturl()


def rows_of(body: bytes, now_s: float) -> list[Row]:
    """With temperature alone, if the service's model lacks sun or wind."""
    outdoor_c, mean_w_m2, wind_m_s = _columns(body)
    # Radiation is the mean of the hour before its time, so the two means about a time give it.
    sun_w_m2 = {
        at_s: round((before + mean_w_m2[at_s + _HOUR_S]) / 2, 1)
        for at_s, before in mean_w_m2.items()
        if at_s + _HOUR_S in mean_w_m2
    }
    for columns in ((outdoor_c, sun_w_m2, wind_m_s), (outdoor_c,)):
        times_s = _unbroken([t for t in outdoor_c if all(t in it for it in columns)], now_s)
        if times_s and times_s[0] <= now_s <= times_s[-1] - _LEAST_AHEAD_S:
            if any(abs(outdoor_c[b] - outdoor_c[a]) > _STEEPEST_K for a, b in pairwise(times_s)):
                raise RunError(f"its temperature jumps by over {_STEEPEST_K:g} K")
            return [[_text(at_s), *(it[at_s] for it in columns)] for at_s in times_s]
    raise RunError("the answer does not cover the next 6 hours, by the gateway's clock")


def _columns(body: bytes) -> list[dict[int, float]]:
    """Values by POSIX time. A null is an hour that the service's model does not have."""
    try:
        answer = _Answer.model_validate_json(body)
    except ValidationError:
        raise RunError("the answer is not an hourly forecast") from None
    times_s, columns = answer.hourly.time, []
    for (name, unit), (low, high) in zip(_UNITS.items(), RANGES, strict=True):
        values = getattr(answer.hourly, name)
        if len(values) != len(times_s):
            raise RunError(f"the answer's {name} does not match its times")
        column = {at_s: it for at_s, it in zip(times_s, values, strict=True) if it is not None}
        if column and answer.hourly_units.get(name) != unit:
            raise RunError(f"the answer's {name} is not in {unit}")
        if not all(low <= it <= high for it in column.values()):
            raise RunError(f"the answer's {name} is not within {low:g} to {high:g} {unit}")
        columns.append(column)
    return columns


def _unbroken(times_s: list[int], now_s: float) -> list[int]:
    near_s = sorted(it for it in times_s if now_s + _SPAN_S[0] <= it <= now_s + _SPAN_S[1])
    gaps = (n for n, (a, b) in enumerate(pairwise(near_s), 1) if b - a > _LONGEST_GAP_S)
    return near_s[: next(gaps, None)]


def _text(posix_s: int) -> str:
    return f"{datetime.fromtimestamp(posix_s, UTC):%Y-%m-%dT%H:%MZ}"
