"""HTML in which all text is escaped unless it came from `tag`, and how figures are worded."""

import math
from collections.abc import Sequence
from datetime import datetime
from html import escape

from daemon.tools.report.figures import MOST_ROWS

UNKNOWN = "–"


class Html(str):
    __slots__ = ()


def join(*parts: str) -> Html:
    return Html("".join(it if isinstance(it, Html) else escape(it) for it in parts))


def tag(name: str, /, *children: str, **attributes: object) -> Html:
    """`class_` gives class, and `text_anchor` gives text-anchor."""
    pairs = (
        f' {key.rstrip("_").replace("_", "-")}="{escape(str(value))}"'
        for key, value in attributes.items()
    )
    return Html(f"<{name}{''.join(pairs)}>{join(*children)}</{name}>")


def note(*text: str) -> Html:
    return tag("p", *text, class_="note")


def flagged(text: str, abnormal: bool) -> str:
    return tag("strong", text, class_="bad") if abnormal else text


def table(heads: Sequence[str], rows: Sequence[Sequence[str]], most: int = MOST_ROWS) -> Html:
    """A head that begins with `<` marks a column of text; the others hold figures."""
    kinds = ["text" if head.startswith("<") else "n" for head in heads]

    def row(cell: str, cells: Sequence[str]) -> Html:
        return tag("tr", *(tag(cell, it, class_=k) for it, k in zip(cells, kinds, strict=True)))

    head = tag("thead", row("th", [it.removeprefix("<") for it in heads]))
    body = tag("tbody", *(row("td", it) for it in rows[:most]))
    rest = note(f"The first {most} of {len(rows):,} are shown.") if len(rows) > most else ""
    return join(tag("div", tag("table", head, body), class_="scroll"), rest)


def number(value: float | None, digits: int = 0, sign: str = "") -> str:
    if value is None:
        return UNKNOWN
    return f"{value:{sign}z,.{digits}f}".replace(",", "\u202f").replace("-", "−")


def energy_kwh(value: float | None) -> str:
    """With a decimal where it is small, as a kiln's day is."""
    return number(value, int(value is not None and 0 < value < 99.95))


def percent(share: float) -> str:
    """Never rounded to all or nothing, if a twentieth of a percent says otherwise."""
    shown = round(100 * share)
    hides = shown in (0, 100) and not math.isclose(100 * share, shown, abs_tol=0.05)
    return f"{number(100 * share, int(hides))}\xa0%"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return UNKNOWN
    if 0 < seconds < 60:
        return f"{seconds:.0f}\xa0s"
    hours, minutes = divmod(round(seconds / 60), 60)
    if hours >= 48:
        return f"{hours / 24:.1f}\xa0d"
    return f"{hours}\xa0h\xa0{minutes:02}" if hours else f"{minutes}\xa0min"


def moment(time: datetime) -> str:
    return f"{time:%a}\xa0{time.day}\xa0{time:%b %H:%M}"


def counted(count: int, noun: str) -> str:
    return f"{number(count)} {noun}{'' if count == 1 else 's'}"
