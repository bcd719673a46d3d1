"""The firing as a picture: the profile, and how far each controller strayed from it."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from daemon.lab.bench.furnace.contest import Outcome
from daemon.lab.bench.furnace.story import Story
from daemon.tools.panels import BLUE, GREEN, GREY, RED
from daemon.tools.plots import save_figure

_COLOURS = {"radiantd": RED, "on_off": GREEN, "ziegler_nichols": BLUE}
_SHOWN_K = 40


def save_plot(story: Story, outcomes: Mapping[str, Outcome], title: str, path: Path) -> None:
    figure = Figure(figsize=(11, 2.6 + 1.9 * len(outcomes)), dpi=130, layout="constrained")
    top, *rows = figure.subplots(1 + len(outcomes), sharex=True)
    _draw_profile(top, story)
    for axes, (name, outcome) in zip(rows, outcomes.items(), strict=True):
        _draw_errors(axes, name, outcome)
    for axes in (top, *rows):
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", alpha=0.25)
        for from_s in (story.soak_from_s, story.doors_from_s, story.charges_from_s):
            axes.axvline(from_s / 3600, color=GREY, linewidth=0.6, linestyle=":")
    rows[-1].set(xlabel="Hours", xlim=(0, story.end_s / 3600))
    heading = f"Simulated {title}: each section's true temperature less the setpoint"
    figure.suptitle(heading, x=0.01, ha="left", fontsize=15, fontweight="bold", parse_math=False)
    save_figure(figure, path)


def _draw_profile(axes: Axes, story: Story) -> None:
    corners_s = (0.0, story.soak_from_s, story.end_s)
    axes.plot([s / 3600 for s in corners_s], [story.setpoint_c(s) for s in corners_s], color=GREY)
    for from_s, label in (
        (story.soak_from_s, "Soak"),
        (story.doors_from_s, "Doors"),
        (story.charges_from_s, "Cold charges"),
    ):
        axes.text(from_s / 3600 + 0.06, 100, label, color=GREY, fontsize=9, rotation=90)
    axes.set(ylabel="Setpoint, °C", ylim=(0, None))


def _draw_errors(axes: Axes, name: str, outcome: Outcome) -> None:
    trace, it = outcome.trace, outcome.score
    axes.plot(trace.times_s / 3600, trace.errors_k, color=_COLOURS[name], linewidth=0.5, alpha=0.6)
    axes.set_title(name, loc="left", fontsize=11, fontweight="bold", color=_COLOURS[name])
    axes.set_title(
        f"overshoot {it.overshoot_k:.1f} K, soak error {it.soak_error_k:.1f} K, "
        f"integrated error {it.integrated_error_kh:.1f} K·h",
        loc="right",
        fontsize=10,
    )
    axes.set(ylabel="Error, K", ylim=(-_SHOWN_K, _SHOWN_K))
