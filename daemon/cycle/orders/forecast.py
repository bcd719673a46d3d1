"""The command site/forecast."""

from itertools import pairwise
from typing import Any

from daemon.base.command import RefusedError
from daemon.cycle.hall.forecast import Forecast
from daemon.cycle.orders import values

RANGES = (-60, 60), (0, 1500), (0, 75)  # °C, W/m² on level ground, m/s
LIFE_S = 12 * 3600.0

_MOST_ROWS = 400


def forecast_of(value: Any) -> Forecast | None:
    if value is None:
        return None
    rows = value if isinstance(value, list) else []
    widths = {len(row) if isinstance(row, list) else 0 for row in rows}
    if not 2 <= len(rows) <= _MOST_ROWS or widths not in ({2}, {4}):
        raise RefusedError(
            f"a forecast is a list of 2 to {_MOST_ROWS} pairs of time and °C, "
            "or rows of time, °C, W/m² and m/s"
        )
    texts, *columns = zip(*rows, strict=True)
    times_s = tuple(values.time(it).timestamp() for it in texts)
    if any(later <= earlier for earlier, later in pairwise(times_s)):
        raise RefusedError("the times of a forecast must rise")
    weather = (
        tuple(values.number(it, *limits) for it in column)
        for column, limits in zip(columns, RANGES, strict=False)
    )
    return Forecast(times_s, *weather)
