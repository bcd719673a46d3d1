"""The heat as a picture."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from daemon.lab.demo.furnace.heat import BAND_K, EVENTS, SETPOINT, Heat
from daemon.lab.demo.history import Array
from daemon.tools.panels import BLUE, GREEN, GREY, ORANGE, RED, draw_power, stacked

_SHOWN_K = 3 * BAND_K
_POWER_MEANS = 100


def draw(heat: Heat) -> Figure:
    figure, (whole, close, power) = stacked(
        heat.headline, "Simulated reference furnace", (2.8, 1.5, 1.2)
    )
    setpoint_c, chambers_c = heat.series(SETPOINT), heat.by_section("chamber")
    _draw_sections(whole, heat, chambers_c)
    whole.plot(heat.hours, setpoint_c, "k--", linewidth=1, label="Setpoint")
    for label, event in EVENTS.items():
        place = event.at_s / 3600 - 0.03, 0.04
        whole.text(*place, label, ha="right", color=GREY, transform=whole.get_xaxis_transform())
        whole.axvline(event.at_s / 3600, color=GREY, linewidth=0.6, linestyle=":")
    whole.set_ylabel("Chamber, °C")
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize=9)
    close.axhspan(-BAND_K, BAND_K, color=GREEN, alpha=0.13, linewidth=0)
    _draw_sections(close, heat, chambers_c - setpoint_c)
    close.set(ylabel="Less setpoint, K", ylim=(-_SHOWN_K, _SHOWN_K))
    # The relays switch faster than the truth is sampled, so power comes from the energy.
    edges_h = np.linspace(0, heat.hours[-1], _POWER_MEANS + 1)
    energy_kwh = np.interp(edges_h, heat.hours, heat.series("furnace/energy_kwh"))
    means_kw = np.diff(energy_kwh) / np.diff(edges_h)
    draw_power(power, edges_h, np.append(means_kw, means_kw[-1]), "Power, kW")
    power.set(xlabel="Hours", xlim=(0, heat.hours[-1]))
    return figure


def _draw_sections(axes: Axes, heat: Heat, values: Array) -> None:
    first, *middle, last = heat.sections
    lines = axes.plot(heat.hours, values[1:-1].T, color=ORANGE, linewidth=0.9)
    lines[0].set_label(f"{middle[0]} to {middle[-1]}")
    axes.plot(heat.hours, values[0], color=BLUE, linewidth=1.3, label=f"{first}, at the entry")
    axes.plot(heat.hours, values[-1], color=RED, linewidth=1.3, label=f"{last}, at the exit")
