"""The season as a picture: energy and cold for the whole of it, and a cold spell."""

from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from daemon.lab.bench.hall.contest import Outcome
from daemon.lab.bench.hall.loop import Trace
from daemon.lab.bench.hall.score import ON_TIME_K, felt_c
from daemon.tools.panels import BLUE, GREEN, GREY, ORANGE, RED
from daemon.tools.plots import save_figure

_COLOURS = {
    "radiantd": RED,
    "air_always": ORANGE,
    "air_timer": BLUE,
    "globe_tuned": GREEN,
    "hindsight": "black",
}
_DAY_S = 86_400
_DAYS_SHOWN = 4


def save_plot(outcomes: Mapping[str, Outcome], title: str, path: Path) -> None:
    figure = Figure(figsize=(11, 7.5), dpi=130, layout="constrained")
    axes = figure.subplot_mosaic("ecw;ddd", height_ratios=(1, 2.2))
    scores = {name: outcome.score for name, outcome in outcomes.items()}
    _draw_bars(axes["e"], "Energy, MWh", {n: s.energy_kwh / 1000 for n, s in scores.items()}, 1)
    _draw_bars(axes["c"], "Too cold, K·h", {n: s.cold_kh for n, s in scores.items()}, 0)
    _draw_bars(axes["w"], "Too warm, K·h", {n: s.warm_kh for n, s in scores.items()}, 0)
    for key in "cw":
        axes[key].set_yticks([])
    _draw_days(axes["d"], {name: outcome.trace for name, outcome in outcomes.items()})
    weeks = next(iter(outcomes.values())).trace.season.weeks
    heading = f"Simulated {title}, {7 * weeks} days from 1 November"
    figure.suptitle(heading, x=0.01, ha="left", fontsize=15, fontweight="bold", parse_math=False)
    figure.legend(loc="outside lower center", ncols=7, frameon=False)
    save_figure(figure, path)


def _draw_bars(axes: Axes, title: str, values: Mapping[str, float], decimals: int) -> None:
    colours = [_COLOURS[name] for name in values]
    bars = axes.barh(list(values), list(values.values()), color=colours, height=0.65)
    axes.bar_label(bars, fmt=f"{{:,.{decimals}f}}", padding=3)
    axes.set_title(title, loc="left")
    axes.set_xlim(0, 1.2 * max(*values.values(), 1))
    axes.set_xticks([])
    axes.invert_yaxis()
    axes.spines[["top", "right", "bottom"]].set_visible(False)


def _draw_days(axes: Axes, traces: Mapping[str, Trace]) -> None:
    first = next(iter(traces.values()))
    season = first.season
    weekly_c = first.outdoor_c.reshape(season.weeks, -1).mean(axis=1)
    week = int(weekly_c[1:].argmin()) + 1 if season.weeks > 1 else 0
    sunday = 7 * week + (6 - season.start.weekday()) % 7
    day = min(sunday, 7 * season.weeks - _DAYS_SHOWN)
    shown = slice(day * _DAY_S // season.step_s, (day + _DAYS_SHOWN) * _DAY_S // season.step_s)
    comfort_c = season.scenario.use.comfort_c
    label = f"Shift, {comfort_c:g} ± {ON_TIME_K:g} °C"
    for number, shift in enumerate(season.shifts):
        span = shift.start_s / _DAY_S, shift.end_s / _DAY_S
        axes.axvspan(*span, color=GREY, alpha=0.08, linewidth=0)
        band = comfort_c - ON_TIME_K, comfort_c + ON_TIME_K
        axes.fill_between(span, *band, color=GREY, alpha=0.3, lw=0, label="" if number else label)
    for name, trace in traces.items():
        mean_c = np.average(felt_c(trace)[shown], axis=1, weights=season.areas_m2)
        width, order = (2.2, 2.5) if name == "radiantd" else (1.1, 3)
        days = trace.times_s[shown] / _DAY_S
        axes.plot(days, mean_c, color=_COLOURS[name], linewidth=width, label=name, zorder=order)
    ticks = range(day, day + _DAYS_SHOWN + 1)
    axes.set_xticks(ticks, [f"{season.start + timedelta(days=each):%a %d %b}" for each in ticks])
    axes.set_xlim(day, day + _DAYS_SHOWN)
    axes.set_title(
        f"Operative temperature in a cold spell, {first.outdoor_c[shown].mean():.0f} °C outdoors",
        loc="left",
    )
    axes.set_ylabel("30-minute mean, °C")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.25)
