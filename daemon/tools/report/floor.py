"""The plan of the floor, with the irradiance on heads at full output."""

from itertools import groupby

import numpy as np

from daemon.cycle.safety.exposure import HEAD_LIMIT_W_M2, Exposure, FloorMap
from daemon.site.model import Site
from daemon.tools.report.charts import legend
from daemon.tools.report.markup import Html, join, note, number, tag
from models.radiation.emitter import HEAD_HEIGHT_M

_EDGES_W_M2 = [HEAD_LIMIT_W_M2 * share for share in (0.125, 0.25, 0.375, 0.5, 0.75, 1)]
_FILLS = "#f7f5ef", "#efe7d0", "#e5d5a9", "#d8bf82", "#c6a25c", "#a67c3b", "#c62828"
_MOST_NAMES = 16
_MOST_SAMPLES = 200_000  # heaters times places


def floor_plan(site: Site) -> Html:
    """Empty if no heater is placed."""
    placed = {name: it.emitter for name, it in site.heaters.items() if it.emitter}
    if not placed:
        return Html()
    exposure, full = Exposure(site), dict.fromkeys(placed, 1.0)
    most = min(12_000, max(1500, _MOST_SAMPLES // len(placed)))
    if (field := exposure.floor_map(full, step_m=0.1, most_points=most)) is None:
        return Html()
    west, north = field.x_m[0], field.y_m[-1]
    long_m, wide_m = field.x_m[-1] - west, north - field.y_m[0]
    shapes, names = _cells(field), []

    def name_at(text: str, x_m: float, y_m: float, **more: object) -> Html:
        x, y = 100 * (x_m - west) / long_m, 100 * (north - y_m) / wide_m
        return tag("text", text, x=f"{x:.1f}%", y=f"{y:.1f}%", **more)

    for name, zone in site.zones.items():
        if plan := zone.geometry:
            size = {"width": plan.length_m, "height": plan.width_m}
            shapes.append(
                tag("rect", x=plan.x_m, y=-plan.y_m - plan.width_m, class_="zone", **size)
            )
            names.append(name_at(name, plan.x_m, plan.y_m + plan.width_m, dx=5, dy=14, class_="z"))
    for name, it in placed.items():
        move = f"translate({it.x_m} {-it.y_m}) rotate({-it.heading_deg})"
        box = {"x": f"{-it.length_m / 2:.2f}", "y": f"{-it.width_m / 2:.2f}"}
        box |= {"width": f"{it.length_m:.2f}", "height": f"{it.width_m:.2f}"}
        shapes.append(tag("rect", tag("title", name), transform=move, class_="heater", **box))
        names.append(name_at(name, it.x_m, it.y_m, dy=18, text_anchor="middle"))
    plan_svg = tag("svg", *shapes, viewBox=f"{west} {-north} {long_m} {wide_m}")
    labels = names if len(names) <= _MOST_NAMES else []
    style = f"aspect-ratio:{long_m / wide_m:.4f};max-width:{480 * long_m / wide_m:.0f}px"
    title = "Irradiance on heads at full output, W/m²"
    svg = tag("svg", plan_svg, *labels, class_="plan", style=style, role="img", aria_label=title)
    keys = [f"to {edge:g}" for edge in _EDGES_W_M2] + [f"over {HEAD_LIMIT_W_M2:g}"]
    peak_w_m2 = exposure.peak_w_m2(full) or 0.0
    verdict = "within" if peak_w_m2 <= HEAD_LIMIT_W_M2 else "above"
    return join(
        tag("figure", tag("figcaption", title), svg, legend(zip(keys, _FILLS, strict=True))),
        note(
            f"The peak is {number(peak_w_m2)} W/m², {verdict} the limit of {HEAD_LIMIT_W_M2:g}. "
            f"The plan is {long_m:.3g} m by {wide_m:.3g} m, and heaters are the dark bars. It is "
            f"calculated from the site file for {HEAD_HEIGHT_M:g} m above the floor, not measured."
        ),
    )


def _cells(field: FloorMap) -> list[Html]:
    """One path for each band; neighbours in a row are merged."""
    dx, dy = field.x_m[1] - field.x_m[0], field.y_m[1] - field.y_m[0]
    paths = [""] * len(_FILLS)
    for y_m, row in zip(field.y_m, np.searchsorted(_EDGES_W_M2, field.w_m2).tolist(), strict=True):
        x_m = field.x_m[0] - dx / 2
        for band, cells in groupby(row):
            width_m = dx * len(list(cells))
            paths[band] += f"M{x_m:.2f} {-y_m - dy / 2:.2f}h{width_m:.2f}v{1.1 * dy:.2f}H{x_m:.2f}z"
            x_m += width_m
    pairs = zip(paths, _FILLS, strict=True)
    return [tag("path", d=d, fill=fill, shape_rendering="crispEdges") for d, fill in pairs if d]
