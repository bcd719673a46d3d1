"""How the report words its figures."""

import math
from collections.abc import Sequence
from datetime import datetime

UNKNOWN = "–"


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


def few(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
