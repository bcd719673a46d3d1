"""The budget by both methods, beside the readings that it came from."""

from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from daemon.tools.panels import BLUE, GREY, ORANGE, RED
from daemon.tools.plots import save_figure


def save_plot(result: dict[str, Any], path: Path) -> None:
    rows = [*result["parts"], *(each for each in result["openings"] if each["lining_kw"])]
    rows.sort(key=lambda row: -max(row["lining_kw"], row["shell_kw"]))
    figure = Figure(figsize=(11, 2 + 0.5 * len(rows)), dpi=130, layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    _losses(left, rows)
    _temperatures(right, rows, result["findings"])
    left.set_yticks(range(len(rows)), [row["name"] for row in rows])
    left.invert_yaxis()
    for axes in (left, right):
        axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(
        "{furnace} at {inside_c:g} °C loses {total[lining_kw]:.1f} kW through the lining, "
        "{total[shell_kw]:.1f} kW off the shell".format(**result)
    )
    labelled = {
        label: handle
        for axes in (left, right)
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(labelled.values(), labelled, loc="outside lower center", ncols=6, frameon=False)
    save_figure(figure, path)


def _losses(axes: Axes, rows: list[dict[str, Any]]) -> None:
    for y, row in enumerate(rows):
        if "stretches" not in row:
            bars = [(0.0, row["lining_kw"], GREY, "Opening")]
        else:
            bars = [(-0.19 if row["readings"] else 0, row["lining_kw"], BLUE, "Through the lining")]
            bars += [(0.19, row["shell_kw"], ORANGE, "Off the shell")] if row["readings"] else []
        for shift, kw, colour, label in bars:
            bar = axes.barh(y + shift, kw, 0.36, color=colour, label=label)
            axes.bar_label(bar, fmt="%.1f" if kw >= 1 else "%.2f", padding=3, fontsize=9)
    axes.margins(x=0.1)
    axes.set_xlabel("Loss, kW")


def _temperatures(axes: Axes, rows: list[dict[str, Any]], findings: list[dict[str, Any]]) -> None:
    hot = {(f["part"], n) for f in findings if f["kind"] == "hot-spot" for n in f["stretches"]}
    for y, row in enumerate(rows):
        stretches = row.get("stretches", ())
        for each in stretches:
            at = y + 0.7 * ((each["number"] - 0.5) / len(stretches) - 0.5)
            axes.plot(each["expected_shell_c"], at, "|", color=BLUE, ms=9, mew=2, label="Expected")
            readings_c = each["readings_c"]
            axes.plot(readings_c, [at] * len(readings_c), ".", color=ORANGE, label="Reading")
            if (row["name"], each["number"]) in hot:
                axes.plot(max(readings_c), at, "o", color=RED, mfc="none", ms=10, label="Hot spot")
    axes.set_xlabel("Shell, °C; each part's stretches from the top down")
