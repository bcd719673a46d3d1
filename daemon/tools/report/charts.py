"""Inline SVG. Places across are in percent, so text keeps its size at any width."""

import math
from collections.abc import Iterable, Sequence
from datetime import timedelta

import numpy as np

from daemon.tools.report.markup import Html, energy_kwh, join, number, tag
from daemon.tools.report.period import Period
from daemon.tools.report.trend import Line

_HEIGHT = 160
_WIDTH = 1000
_MOST_LABELS = 7
COLOURS = "#28557a", "#7fa8c9", "#4c8577", "#b3a369", "#7b6b9a", "#8c8c8c", "#3b3b3b", "#a9c9b4"
_REFERENCE = "#777"


def legend(entries: Iterable[tuple[str, str]]) -> Html:
    keys = (tag("span", tag("i", style=f"background:{fill}"), text) for text, fill in entries)
    return tag("div", *keys, class_="legend")


def trend(title: str, period: Period, lines: Sequence[Line]) -> Html:
    known = [it for it in lines if not np.isnan(it.mean).all()]
    if not known:
        return tag("figure", tag("figcaption", title), "Nothing was recorded.")
    ticks = _ticks(min(np.nanmin(it.low) for it in known), max(np.nanmax(it.high) for it in known))
    colours = iter(COLOURS)
    keys = [(it.label, _REFERENCE if it.reference else next(colours)) for it in known]
    shapes = []
    for it, (_, colour) in zip(known, keys, strict=True):
        xs = np.minimum(_WIDTH * it.steps * period.step_s / period.lengths_s.sum(), _WIDTH)
        mean, low, high = (_y(values, ticks) for values in (it.mean, it.low, it.high))
        runs = _runs(~np.isnan(mean))
        if not it.reference:
            band = (f"M{_path(xs[r], low[r])} {_path(xs[r][::-1], high[r][::-1])}z" for r in runs)
            shapes.append(tag("path", d="".join(band), fill=colour, opacity=0.2))
        path = "".join(f"M{_path(xs[r], mean[r])}h0" for r in runs)
        shapes.append(tag("path", d=path, stroke=colour, class_="aim" if it.reference else "line"))
    for gap in _runs(
        np.all([np.isnan(it.mean) for it in known if not it.reference] or [xs < 0], 0)
    ):
        left = xs[gap.start - 1] if gap.start else 0
        right = xs[gap.stop] if gap.stop < len(xs) else _WIDTH
        box = {"x": f"{left:.1f}", "width": f"{right - left:.1f}", "height": _HEIGHT}
        shapes.insert(0, tag("rect", class_="gap", **box))
    box = {"viewBox": f"0 0 {_WIDTH} {_HEIGHT}", "width": "100%", "height": _HEIGHT}
    plot = tag("svg", *shapes, preserveAspectRatio="none", **box)
    return _chart(title, ticks, _time_labels(period), plot, keys if len(keys) > 1 else [])


def bars(
    title: str, labels: Sequence[str], stacks: Sequence[tuple[str, np.ndarray]], gaps: np.ndarray
) -> Html:
    totals = np.sum([values for _, values in stacks], axis=0)
    ticks = _ticks(0, max(1.0, 1.1 * totals.max()))
    slot, few = 100 / len(labels), len(labels) <= _MOST_LABELS
    shapes = []
    for n, label in enumerate(labels):
        middle, base = (n + 0.5) * slot, 0.0
        if gaps[n]:
            whole = {"x": f"{n * slot:.2f}%", "width": f"{slot:.2f}%", "height": _HEIGHT}
            shapes.append(tag("rect", class_="gap", **whole))
        width = min(0.7 * slot, 14)
        for (name, values), colour in zip(stacks, COLOURS, strict=False):
            if values[n] > 0:
                top, bottom = _y(np.array([base + values[n], base]), ticks)
                box = {"x": f"{middle - width / 2:.2f}%", "y": f"{top:.1f}"}
                box |= {"width": f"{width:.2f}%", "height": f"{bottom - top:.1f}"}
                hint = tag("title", f"{label}, {name}: {energy_kwh(values[n])}")
                shapes.append(tag("rect", hint, fill=colour, **box))
                base += values[n]
        if few and (base or not gaps[n]):
            shapes.append(_text(energy_kwh(base), middle, _y(np.array(base), ticks) - 4))
    every = math.ceil(len(labels) / (_MOST_LABELS if few else 5))
    places = [((n + 0.5) * slot, label) for n, label in enumerate(labels)][::every]
    keys = [(name, colour) for (name, _), colour in zip(stacks, COLOURS, strict=False)]
    return _chart(title, ticks, places, join(*shapes), keys)


def _chart(
    title: str,
    ticks: np.ndarray,
    labels: Sequence[tuple[float, str]],
    plot: Html,
    keys: Sequence[tuple[str, str]],
) -> Html:
    digits = max(0, -math.floor(math.log10(ticks[1] - ticks[0]) + 1e-6))
    texts = [number(tick, digits) for tick in ticks]
    axes = [_text(label, x, _HEIGHT + 17) for x, label in labels]
    for text, y in zip(texts, _y(ticks, ticks).round(1), strict=True):
        axes.append(tag("line", x2="100%", y1=y, y2=y))
        axes.append(tag("text", text, x=-6, y=y + 4, text_anchor="end"))
    svg = tag("svg", plot, *axes, width="100%", height=_HEIGHT + 22, role="img", aria_label=title)
    frame = tag("div", svg, class_="chart", style=f"padding-left:{max(5, *map(len, texts))}ch")
    return tag("figure", tag("figcaption", title), frame, legend(keys))


def _time_labels(period: Period) -> list[tuple[float, str]]:
    length_s = period.end_s - period.start_s
    if length_s <= 2 * 86_400:
        step_s = next(60 * m for m in (1, 5, 15, 30, 60, 120, 240, 360, 720) if length_s <= 360 * m)
        midnight = period.local(period.midnights_s[0])
        clock = (midnight + timedelta(seconds=s) for s in range(0, 4 * 86_400, step_s))
        marks = [(it.timestamp(), f"{it:%H:%M}") for it in clock]
    else:
        form = "%a %-d" if len(period.days) <= _MOST_LABELS else "%-d %b"
        form = "%b %Y" if len(period.days) > 200 else form
        marks = [(s, f"{period.local(s):{form}}") for s in period.midnights_s]
        marks = marks[:: 1 if len(marks) <= _MOST_LABELS else math.ceil(len(marks) / 5)]
    places = ((100 * (unix_s - period.start_s) / length_s, text) for unix_s, text in marks)
    return [(x, text) for x, text in places if 0 <= x <= 97]


def _ticks(low: float, high: float) -> np.ndarray:
    if high - low <= 1e-6 * max(abs(high), 1e-3):
        margin = max(1.0, abs(high) / 100)
        low, high = low - margin, high + margin
    power = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(power * it for it in (1, 2, 5, 10) if 5.001 * power * it >= high - low)
    return np.arange(math.floor(low / step), math.ceil(high / step) + 1) * step


def _y(values: np.ndarray, ticks: np.ndarray) -> np.ndarray:
    return np.asarray(_HEIGHT * (ticks[-1] - values) / (ticks[-1] - ticks[0]))


def _runs(mask: np.ndarray) -> list[slice]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return [slice(*pair) for pair in zip(edges[::2], edges[1::2], strict=True)]


def _path(xs: np.ndarray, ys: np.ndarray) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True))


def _text(text: str, x_percent: float, y: float | np.ndarray) -> Html:
    return tag("text", text, x=f"{x_percent:.2f}%", y=f"{y:.1f}", text_anchor="middle")
