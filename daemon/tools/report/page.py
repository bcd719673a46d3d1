"""The page as a whole, with the summary at its top."""

from collections.abc import Iterator
from importlib.resources import files

from daemon.tools.report import sections
from daemon.tools.report.comfort import BAND_K, LATE_K
from daemon.tools.report.episodes import tallies
from daemon.tools.report.figures import Figures
from daemon.tools.report.floor import floor_plan
from daemon.tools.report.markup import (
    Html,
    counted,
    duration,
    energy_kwh,
    flagged,
    note,
    number,
    percent,
    tag,
)

_HEAD = Html(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy"'
    " content=\"default-src 'none'; style-src 'unsafe-inline'\">"
)
_ENOUGH = 0.9  # of the time, recorded or comfortable


def page(figures: Figures) -> str:
    site, period = figures.site.site, figures.period
    times = (f"{period.local(it):%a %-d %b %Y %H:%M}" for it in (period.start_s, period.end_s))
    when = " to ".join(times)
    title = f"Report for {site.name}" + (" (simulated)" if site.simulated else "")
    parts = {
        "Energy": sections.energy(figures),
        "Comfort": sections.comfort(figures),
        "Furnace runs": sections.furnaces(figures),
        "Alarms": sections.alarms(figures),
        "Heaters": sections.heaters(figures),
        "Irradiance": floor_plan(figures.site),
        "Sensors": sections.sensors(figures),
    }
    simulated = "This site is simulated. No figure here was measured on real equipment."
    body = tag(
        "body",
        tag("h1", title),
        note(f"{when}, {site.timezone}"),
        tag("p", simulated, class_="banner") if site.simulated else "",
        tag("div", *_tiles(figures), class_="tiles"),
        tag("ul", *(tag("li", it) for it in _findings(figures))),
        *(tag("section", tag("h2", name), part) for name, part in parts.items() if part),
        tag(
            "footer",
            f"Written by radiantd from steps of {period.step_s // 60} min. In a trend, the pale "
            "band is the range from lowest to highest, and grey shading is a gap in the record.",
        ),
    )
    style = Html(files(__package__).joinpath("style.css").read_text("utf-8"))
    head = tag("head", _HEAD, tag("title", f"{title}, {when}"), tag("style", style))
    return f"<!doctype html>\n{tag('html', head, body, lang='en')}\n"


def _tile(label: str, value: str, detail: str, abnormal: bool = False) -> Html:
    return tag("div", label, tag("b", flagged(value, abnormal)), tag("small", detail))


def _tiles(figures: Figures) -> Iterator[Html]:
    if figures.consumers:
        yield _tile("Energy, kWh", energy_kwh(figures.kwh), sections.energy_source(figures))
    if occupied_h := sum(it.occupied_h for it in figures.zones):
        share = sum(it.within_h for it in figures.zones) / occupied_h
        detail = f"of occupied hours within {BAND_K:g}\xa0K of target"
        yield _tile("Comfort", percent(share), detail, share < _ENOUGH)
    if figures.furnaces:
        failed = sum(it.result != "completed" for it in figures.runs)
        yield _tile("Furnace runs", number(len(figures.runs)), f"{failed} aborted", failed > 0)
    critical = sum(it.critical for it in figures.episodes)
    yield _tile("Alarms", number(len(figures.episodes)), f"{critical} critical", critical > 0)
    yield _tile("Recorded", percent(figures.covered), "of the time", figures.covered < _ENOUGH)


def _few(names: list[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")


def _findings(figures: Figures) -> Iterator[str]:
    if active := [it.alarm for it in figures.episodes if it.end_s is None]:
        yield flagged(f"Still active at the end: {_few(active)}.", True)
    if errors_k := [k for z in figures.zones for it in z.arrivals if (k := it.error_k) is not None]:
        ready = sum(k >= -LATE_K for k in errors_k)
        yield f"{ready} of {counted(len(errors_k), 'shift start')} found the zone warm enough."
    if figures.zones and (coldest := figures.zones[0]).cold_kh >= 0.05:
        yield f"The coldest zone was {coldest.zone}, with {number(coldest.cold_kh, 1)} K·h of cold."
    if (unknown_h := sum(it.unknown_h for it in figures.zones)) >= 0.1:
        yield f"Comfort is unknown for {number(unknown_h, 1)} occupied hours with no temperature."
    if len(figures.consumers) > 2 and figures.kwh:
        most = figures.consumers[0]
        yield f"The {most.kind} {most.name} took most energy: {percent(most.kwh / figures.kwh)}."
    if short := [it.name for it in figures.consumers if it.covered < 0.99 * figures.covered]:
        yield f"Energy may be too low: not all was recorded for {_few(short)}."
    if (often := tallies(figures.episodes)) and often[0].times > 1:
        yield f"The most frequent alarm was {often[0].alarm}, {often[0].times} times."
    if (lost_s := (1 - figures.covered) * figures.period.lengths_s.sum()) >= 300:
        yield f"Gaps add up to {duration(lost_s)}. Totals leave them out."
