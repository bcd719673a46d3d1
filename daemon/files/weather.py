"""Outdoor temperature and sunshine from an EPW file or a table, laid onto any season."""

import calendar
import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone
from pathlib import Path

import numpy as np

from daemon.base.errors import InputError
from daemon.files.epw import epw_table, is_epw
from daemon.files.grid import read_grid
from daemon.files.headings import IRRADIANCE, TEMPERATURE
from daemon.files.table import Table
from daemon.files.times import read_times

OUTDOOR_NAMES = (
    "outdoor", "outdoor_temperature", "outdoor_temp", "outdoor_air", "outside", "t_out",
    "outside_temperature", "outside_temp", "dry_bulb", "dry_bulb_temperature", "venkovni_teplota",
    "vonkajsia_teplota", "temperatura_zewnetrzna", "aussentemperatur", "наружная_температура",
)  # fmt: skip
_AIR_NAMES = (
    "air_temperature", "temp_air", "temperature_2m", "t2m", "temperature", "temp", "air",
    "teplota", "temperatura", "temperatur", "температура",
)  # fmt: skip
_SUN_NAMES = (
    "ghi", "sun", "solar", "global_horizontal_irradiance", "global_horizontal_radiation",
    "global_radiation", "solar_radiation", "shortwave_radiation", "irradiance", "globalni_zareni",
    "globalstrahlung",
)  # fmt: skip
_LONGEST_GAP_S = 6 * 3600


@dataclass(frozen=True)
class WeatherRecord:
    """In order of time. The times are naive if the file gives no offset."""

    times: list[datetime]
    outdoor_c: list[float]
    sun_w_m2: list[float]
    source: str = "the weather"

    def season(self, start: datetime, days: float) -> tuple[list[float], list[float], list[float]]:
        """Unix time, outdoor temperature and sun, from the same days of the record's own year.

        The samples reach to both ends of the season, or just past them.
        """
        standard = timezone((start.utcoffset() or timedelta()) - (start.dst() or timedelta()))
        zone = self.times[0].tzinfo or standard
        times = [time if time.tzinfo else time.replace(tzinfo=zone) for time in self.times]
        known_s = np.array([time.timestamp() for time in times])
        step_s = min(max(float(np.median(np.diff(known_s))), 60), 3600)
        rows = list(range(len(times)))
        # A whole year joins up with its own beginning.
        again_s = _years_on(times[0], 1).timestamp()
        if 0 < again_s - known_s[-1] <= _LONGEST_GAP_S:
            known_s, rows = np.append(known_s, again_s), [*rows, 0]
        first_s = start.timestamp() - (start.timestamp() - known_s[0]) % step_s
        count = math.ceil((start.timestamp() + days * 86400 - first_s) / step_s) + 1
        unix_s = [float(first_s + step_s * index) for index in range(count)]
        at_s = self._places([datetime.fromtimestamp(each, zone) for each in unix_s], known_s)
        outdoor_c, sun_w_m2 = (
            np.interp(at_s, known_s, np.array(values)[rows]).tolist()
            for values in (self.outdoor_c, self.sun_w_m2)
        )
        return unix_s, outdoor_c, sun_w_m2

    def _places(self, moments: list[datetime], known_s: np.ndarray) -> list[float]:
        """Where each moment falls in the record, keeping to one run of years while it lasts."""
        first, last = self.times[0], self.times[-1]
        shift, places = 0, []
        for moment in moments:
            shifts = (shift, *(year - moment.year for year in range(first.year, last.year + 2)))
            for shift in shifts:
                if known_s[0] <= (at_s := _years_on(moment, shift).timestamp()) <= known_s[-1]:
                    break
            else:
                raise InputError(
                    f"{self.source}: runs from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}, "
                    f"so it does not cover {moment:%d %B %H:%M} of the season"
                )
            after = int(np.searchsorted(known_s, at_s))
            if at_s < known_s[after] > known_s[after - 1] + _LONGEST_GAP_S:
                raise InputError(
                    f"{self.source}: has no temperature for "
                    f"{(known_s[after] - known_s[after - 1]) / 3600:.0f} h after "
                    f"{self.times[after - 1]:%Y-%m-%d %H:%M}; the season may have gaps of "
                    f"{_LONGEST_GAP_S // 3600} h at most"
                )
            places.append(at_s)
        return places


def read_weather(path: Path) -> WeatherRecord:
    grid = read_grid(path)
    table = epw_table(path, grid) if is_epw(grid) else Table(path, grid)
    outdoor = table.find((*OUTDOOR_NAMES, *_AIR_NAMES))
    if outdoor is None:
        raise table.lacks("the outdoor temperature", 'name it "outdoor"')
    times = read_times(table)
    outdoor_c = table.measured(outdoor, TEMPERATURE, -90, 60)
    sun = table.find(_SUN_NAMES)
    sun_w_m2 = table.measured(sun, IRRADIANCE, -50, 1600) if sun else np.zeros(len(times))
    if sun and times and np.isnan(sun_w_m2).all():
        raise table.error(None, sun, "has no values; for a season with no sun, fill it with 0")
    unix_s = np.array([time.replace(tzinfo=time.tzinfo or UTC).timestamp() for time in times])
    kept = np.flatnonzero(~np.isnan(outdoor_c))
    kept = kept[np.unique(unix_s[kept], return_index=True)[1]]
    if len(kept) < 2:
        raise InputError(f"{path}: needs temperatures at two times at least")
    sun_w_m2 = _bridged(unix_s[kept], sun_w_m2[kept]).clip(0)
    return WeatherRecord(
        [times[row] for row in kept], outdoor_c[kept].tolist(), sun_w_m2.tolist(), str(path)
    )


def _bridged(unix_s: np.ndarray, sun_w_m2: np.ndarray) -> np.ndarray:
    """Short gaps are interpolated, and long ones have no sun."""
    known = ~np.isnan(sun_w_m2)
    if not known.any():
        return np.zeros(len(unix_s))
    gaps_s = np.diff(unix_s[known], prepend=-np.inf, append=np.inf)
    short = gaps_s[np.searchsorted(unix_s[known], unix_s)] <= _LONGEST_GAP_S
    return np.where(known | short, np.interp(unix_s, unix_s[known], sun_w_m2[known]), 0.0)


def _years_on(time: datetime, years: int) -> datetime:
    """A year with no 29 February repeats the 28th."""
    year = time.year + years
    lacking = (time.month, time.day) == (2, 29) and not calendar.isleap(year)
    return time.replace(year=year, day=28 if lacking else time.day)
