"""The morning as a picture."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from daemon.lab.demo.hall.morning import BAND_K, END_H, SHIFT_H, Morning
from daemon.tools.panels import BLUE, GREEN, GREY, ORANGE, RED, draw_power, stacked


def draw(morning: Morning) -> Figure:
    aside = f"Simulated reference hall, {morning.series('outdoor').mean():.0f} °C outdoors"
    figure, (above, below) = stacked(morning.headline, aside, (3, 1.2))
    _draw_temperatures(above, morning)
    draw_power(below, morning.hours, morning.series("power_kw"), "Fuel, kW")
    for axes in (above, below):
        axes.axvspan(SHIFT_H, END_H, color=GREY, alpha=0.09, linewidth=0)
    hours = range(int(END_H) + 1)
    below.set_xticks(hours, [f"{morning.time(hour):%H:%M}" for hour in hours])
    below.set_xlim(0, END_H)
    return figure


def _draw_temperatures(axes: Axes, morning: Morning) -> None:
    hours, target_c = morning.hours, morning.target_c
    operative_c = morning.by_zone("operative")
    band = f"Comfort, {target_c:g} ± {BAND_K:g} °C"
    axes.axhspan(target_c - BAND_K, target_c + BAND_K, color=GREEN, alpha=0.13, lw=0, label=band)
    for zone, zone_c, colour in zip(morning.zones, operative_c, (RED, "#7A3000"), strict=True):
        axes.plot(hours, zone_c, color=colour, linewidth=2, label=f"Operative (as felt), {zone}")
    for quantity, label, colour in (
        ("radiant", "Mean radiant", ORANGE),
        ("air", "Air", BLUE),
        ("floor", "Floor", GREY),
    ):
        mean_c = morning.by_zone(quantity).mean(axis=0)
        axes.plot(hours, mean_c, color=colour, linewidth=1.2, label=label)
    if (comfort_h := morning.comfort_h) is not None:
        reached_c = np.interp(comfort_h, hours, operative_c.min(axis=0))
        axes.plot(comfort_h, reached_c, "o", color=GREEN, markersize=9, markeredgecolor="white")
    middle_h = (SHIFT_H + END_H) / 2
    axes.text(
        middle_h, 0.03, "Shift", ha="center", color=GREY, transform=axes.get_xaxis_transform()
    )
    axes.set_ylabel("Temperature, °C")
    axes.figure.legend(loc="outside lower center", ncols=6, frameon=False, fontsize=9)
