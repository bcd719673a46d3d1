"""What the plots have in common."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from numpy.typing import NDArray

# Okabe and Ito's colours, which stay apart for colour-blind readers.
RED, ORANGE, BLUE, GREEN, GREY = "#D55E00", "#E69F00", "#0072B2", "#009E73", "#666666"


def stacked(headline: str, aside: str, heights: Sequence[float]) -> tuple[Figure, list[Axes]]:
    """Panels above each other, on one time axis."""
    layout = ConstrainedLayoutEngine(w_pad=0.12, h_pad=0.1)
    figure = Figure(figsize=(10, 2.2 + sum(heights)), dpi=130, layout=layout)
    panels = list(figure.subplots(len(heights), sharex=True, height_ratios=heights))
    panels[0].set_title(headline, loc="left", pad=12, fontsize=15, fontweight="bold")
    panels[0].set_title(aside, loc="right", pad=12, fontsize=11, color=GREY)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", alpha=0.25)
    return figure, panels


def draw_power(
    axes: Axes, hours: NDArray[np.float64], power_kw: NDArray[np.float64], label: str
) -> None:
    axes.fill_between(hours, power_kw, step="post", color=RED, alpha=0.55, linewidth=0)
    axes.set_ylabel(label)
    axes.set_ylim(bottom=0)
