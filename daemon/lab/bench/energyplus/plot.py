"""The season as a picture: fuel and comfort for the whole of it, and its coldest working days."""

from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from daemon.lab.bench.energyplus.contest import Outcome
from daemon.lab.bench.energyplus.trial import Record
from daemon.lab.bench.hall.score import ON_TIME_K, half_hour_means
from daemon.tools.panels import BLUE, GREEN, GREY, ORANGE, RED
from daemon.tools.plots import save_figure
from simulator.energyplus.engine import STEP_S

_COLOURS = {
    "radiantd": RED,
    "air_timer": BLUE,
    "globe_learned": GREEN,
    "plain": ORANGE,
    "hindsight": "black",
}
_BARS = {
    "energy_kwh": ("Fuel, kWh", "{:,.0f}"),
    "days_late": ("Late shifts, of {days}", "{:.0f}"),
    "cold_k": ("Mean cold, K", "{:.2f}"),
    "starts": ("Starts", "{:,.0f}"),
}
_DAY_S = 86_400
_DAYS_SHOWN = 4


def save_plot(outcomes: Mapping[str, Outcome], path: Path) -> None:
    figure = Figure(figsize=(11, 7.5), dpi=130, layout="constrained")
    days = next(iter(outcomes.values())).score.days
    grid = figure.add_gridspec(2, height_ratios=(1, 2.2))
    top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    for axes, (key, (title, form)) in zip(
        top.subplots(1, len(_BARS), sharey=True), _BARS.items(), strict=True
    ):
        values = [getattr(it.score, key) for it in outcomes.values()]
        bars = axes.barh(list(outcomes), values, color=[_COLOURS[n] for n in outcomes], height=0.65)
        axes.bar_label(bars, fmt=form, padding=3)
        axes.set_title(title.format(days=days), loc="left")
        axes.set(xlim=(0, 1.35 * max(values) or 1), ylim=(len(values) - 0.5, -0.5), xticks=[])
        axes.spines[["top", "right", "bottom"]].set_visible(False)
    records = {name: it.record for name, it in outcomes.items()}
    _draw_days(bottom.subplots(), records)
    bottom.legend(loc="outside lower center", ncols=6, frameon=False)
    trial = next(iter(records.values())).trial
    heading = (
        f"Simulated by EnergyPlus: {Path(trial.name).stem}, "
        f"{7 * trial.hall.weeks} days from {trial.start.day} {trial.start:%B}"
    )
    figure.suptitle(heading, x=0.01, ha="left", fontsize=15, fontweight="bold", parse_math=False)
    save_figure(figure, path)


def _first_day(record: Record) -> int:
    """The eve of the coldest day on which a shift begins, after the first week if there is one."""
    daily_c = record.outdoor_c.reshape(-1, _DAY_S // STEP_S).mean(axis=1)
    days = [int(it.start_s // _DAY_S) for it in record.trial.shifts]
    days = [day for day in days if 0 <= day < len(daily_c)]
    coldest = min(days, key=lambda day: (day < 7, daily_c[day]), default=0)
    return min(max(coldest - 1, 0), len(daily_c) - _DAYS_SHOWN)


def _draw_days(axes: Axes, records: Mapping[str, Record]) -> None:
    first = next(iter(records.values()))
    trial, day = first.trial, _first_day(first)
    shown = np.arange(day * _DAY_S // STEP_S, (day + _DAYS_SHOWN) * _DAY_S // STEP_S)
    comfort_c = trial.hall.comfort_c
    label = f"Shift, {comfort_c:g} ± {ON_TIME_K:g} °C"
    for number, shift in enumerate(trial.shifts):
        span = shift.start_s / _DAY_S, shift.end_s / _DAY_S
        axes.axvspan(*span, color=GREY, alpha=0.08, linewidth=0)
        band = comfort_c - ON_TIME_K, comfort_c + ON_TIME_K
        axes.fill_between(span, *band, color=GREY, alpha=0.3, lw=0, label="" if number else label)
    for name, record in records.items():
        felt_c = half_hour_means(record.operative_c, STEP_S)[shown]
        mean_c = np.average(felt_c, axis=1, weights=[it.floor_m2 for it in record.rooms])
        width, order = (2.2, 2.5) if name == "radiantd" else (1.1, 3)
        days = shown * STEP_S / _DAY_S
        axes.plot(days, mean_c, color=_COLOURS[name], linewidth=width, label=name, zorder=order)
    ticks = range(day, day + _DAYS_SHOWN + 1)
    axes.set_xticks(ticks, [f"{trial.start + timedelta(days=each):%a %d %b}" for each in ticks])
    axes.set_xlim(day, day + _DAYS_SHOWN)
    axes.set_title(
        "Operative temperature around the coldest working day, "
        f"{first.outdoor_c[shown].mean():z.0f} °C outdoors on average",
        loc="left",
    )
    axes.set_ylabel("30-minute mean, °C")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.25)
