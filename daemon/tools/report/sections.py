"""The report's sections. Each is empty where the site has nothing of its kind."""

from datetime import datetime

import numpy as np

from daemon.tools.report import charts
from daemon.tools.report.comfort import BAND_K, LATE_K, Arrival
from daemon.tools.report.episodes import tallies
from daemon.tools.report.figures import MOST_ROWS, MOST_TRENDS, Figures
from daemon.tools.report.markup import (
    UNKNOWN,
    Html,
    counted,
    duration,
    energy_kwh,
    flagged,
    join,
    moment,
    note,
    number,
    percent,
    table,
    tag,
)

_MOST_BARS = 62
_MOST_STACKS = 6
_MOST_LISTED = 50
_WHOLE = 0.99
_HEAT_UP = "Heat-up is how long before the shift heating began. A dash is a figure not recorded."


def energy_source(figures: Figures) -> str:
    metered = {it.metered for it in figures.consumers}
    if True not in metered:
        return "from ratings, not metered"
    return "partly from ratings" if False in metered else "metered"


def energy(figures: Figures) -> Html:
    if not (consumers := figures.consumers):
        return Html()
    period, daily = figures.period, len(figures.period.days) <= _MOST_BARS
    form = "%b %Y" if not daily else "%a %-d" if len(period.days) <= 7 else "%-d %b"
    names = [f"{day:{form}}" for day in period.days]
    labels = list(dict.fromkeys(names))
    places = [labels.index(name) for name in names]
    stacks = [(it.name, np.bincount(places, it.days_kwh)) for it in consumers]
    if len(stacks) > _MOST_STACKS:
        rest = [values for _, values in stacks[_MOST_STACKS - 1 :]]
        stacks[_MOST_STACKS - 1 :] = [(f"{len(rest)} others", np.sum(rest, axis=0))]
    known_s = np.bincount(places, figures.days_known_s)
    shares = known_s / np.bincount(places, period.by_day(period.lengths_s))
    totals = np.sum([values for _, values in stacks], axis=0)
    by_time = [
        (label, energy_kwh(kwh if s else None), number(s / 3600, 1))
        for label, kwh, s in zip(labels, totals, known_s, strict=True)
    ]
    by_place = [
        (
            it.name,
            energy_kwh(it.kwh if it.covered else None),
            "meter" if it.metered else "ratings",
            percent(it.covered),
        )
        for it in consumers
    ]
    unit = "day" if daily else "month"
    return join(
        charts.bars(f"Energy by {unit}, kWh", labels, stacks, shares < _WHOLE),
        tag(
            "div",
            tag("div", table(("<Zone or furnace", "kWh", "From", "Recorded"), by_place)),
            tag("div", table((f"<{unit.title()}", "kWh", "Hours recorded"), by_time)),
            class_="pair",
        ),
        note(
            "Where there is no meter, or while it gives no reading, energy is each heater's rating "
            f"times the time that it ran. A shaded {unit} has gaps, for which nothing is added."
        ),
    )


def comfort(figures: Figures) -> Html:
    if not (zones := figures.zones):
        return Html()
    rows = [
        (
            it.zone,
            number(it.occupied_h, 1),
            percent(it.within_h / it.occupied_h),
            number(it.cold_kh, 1),
            number(it.warm_kh, 1),
        )
        if it.occupied_h
        else (it.zone, "0", UNKNOWN, UNKNOWN, UNKNOWN)
        for it in zones
    ]
    arrivals = sorted((it for zone in zones for it in zone.arrivals), key=lambda it: it.unix_s)
    title = "Start of each shift"
    if len(arrivals) > _MOST_LISTED:
        arrivals.sort(key=lambda it: it.error_k or 0.0)
        title += ", the coldest first"
    heads = "<Shift", "<Zone", "Target °C", "Reached °C", "Off by K", "Heat-up"
    shifts = table(heads, [_arrival(figures, it) for it in arrivals], _MOST_LISTED)
    return join(
        table(("<Zone", "Occupied h", f"Within {BAND_K:g} K", "Cold K·h", "Warm K·h"), rows),
        note(
            "Operative temperature is what people feel, from air and radiation together. An hour "
            "at 2 K below the target is 2 K·h cold. Only occupied hours with a comfort target and "
            "a reading count."
        ),
        *(charts.trend(f"{it.zone}, °C", figures.period, it.lines) for it in zones[:MOST_TRENDS]),
        note(f"Trends are of the {MOST_TRENDS} coldest zones.") if len(zones) > MOST_TRENDS else "",
        join(tag("h3", title), shifts, note(_HEAT_UP)) if arrivals else "",
    )


def _arrival(figures: Figures, it: Arrival) -> tuple[str, ...]:
    return (
        moment(figures.period.local(round(it.unix_s / 60) * 60)),
        it.zone,
        number(it.target_c, 1),
        number(it.operative_c, 1),
        flagged(number(it.error_k, 1, "+"), (it.error_k or 0.0) < -LATE_K),
        duration(it.lead_h and 3600 * it.lead_h),
    )


def furnaces(figures: Figures) -> Html:
    if not (figures.furnaces or figures.runs):
        return Html()
    period = figures.period
    rows = [
        (
            join(
                f"{it.furnace}: {it.programme}, ",
                flagged(it.result, it.result != "completed"),
                tag("small", moment(datetime.fromisoformat(it.start).astimezone(period.zone))),
                tag("small", it.cause or ""),
            ),
            duration(it.duration_s),
            percent(it.in_band_s / it.duration_s) if it.duration_s else UNKNOWN,
            number(it.energy_kwh, 1),
            number(it.kwh_t),
        )
        for it in figures.runs
    ]
    heads = "<Run", "Took", "In band", "kWh", "kWh/t"
    unreadable = f"{counted(figures.unreadable_runs, 'line')} of runs.jsonl could not be read."
    return join(
        *(charts.trend(f"{name}, °C", period, lines) for name, lines in figures.furnaces.items()),
        table(heads, rows) if rows else tag("p", "No run ended in this time."),
        note(unreadable) if figures.unreadable_runs else "",
    )


def heaters(figures: Figures) -> Html:
    rows = [
        (
            it.name,
            number(it.starts),
            number(it.hours, 1),
            duration(3600 * it.hours / it.starts if it.starts else None),
            energy_kwh(it.kwh),
        )
        if it.covered
        else (it.name, *[UNKNOWN] * 4)
        for it in sorted(
            figures.heaters, key=lambda it: -it.starts if len(figures.heaters) > MOST_ROWS else 0
        )
    ]
    return (
        table(("<Heater", "Starts", "Hours on", "Mean run", "Rated kWh"), rows) if rows else Html()
    )


def alarms(figures: Figures) -> Html:
    if not figures.episodes:
        return tag("p", "None was recorded.")
    often = [
        (
            _named(it.alarm, it.critical),
            number(it.times),
            duration(it.total_s),
            duration(it.longest_s),
        )
        for it in tallies(figures.episodes)
    ]
    listed = [
        (
            moment(figures.period.local(it.start_s)),
            join(_named(it.alarm, it.critical), tag("small", it.message)),
            duration(max(0.0, it.end_s - it.start_s))
            if it.end_s
            else flagged("still active", True),
        )
        for it in sorted(figures.episodes, key=lambda it: it.end_s is not None)
    ]
    return join(
        table(("<Alarm", "Times", "In all", "Longest"), often, _MOST_LISTED),
        tag("h3", "Each alarm: the active ones, then the newest"),
        table(("<Raised", "<Alarm", "Lasted"), listed, _MOST_LISTED),
    )


def _named(alarm: str, critical: bool) -> str:
    return join(alarm, " ", flagged("critical", True)) if critical else alarm


def sensors(figures: Figures) -> Html:
    if not figures.sensors:
        return Html()
    rows = []
    for it in figures.sensors:
        size = max(abs(it.low or 0.0), abs(it.high or 0.0))
        digits = 0 if size >= 1000 or not size else 1 if size >= 10 or it.unit == "°C" else 3
        values = (number(value, digits) for value in (it.low, it.mean, it.high))
        known = flagged(percent(it.covered), it.covered < _WHOLE * figures.covered)
        rows.append((it.name, it.unit, *values, known))
    drawn = [] if figures.zones or figures.furnaces else figures.sensors[:MOST_TRENDS]
    count = len(figures.site.sensors)
    return join(
        table(("<Sensor", "<Unit", "Lowest", "Mean", "Highest", "Recorded"), rows),
        note(f"The first {MOST_ROWS} of {count:,} are shown.") if count > MOST_ROWS else "",
        *(
            charts.trend(f"{it.name}, {it.unit}".removesuffix(", "), figures.period, [it.line])
            for it in drawn
        ),
    )
