"""Arguments that several commands share."""

from datetime import datetime, tzinfo
from pathlib import Path
from typing import Annotated

import typer

from daemon.base.errors import InputError

_FASTEST = 10_000

SiteArgument = Annotated[Path, typer.Argument(metavar="SITE", help="The site file.")]


def _check_speed(speed: float | None) -> float | None:
    if speed is not None and not 0 < speed <= _FASTEST:
        raise typer.BadParameter(f"must be above 0 and at most {_FASTEST}")
    return speed


SpeedOption = Annotated[
    float | None,
    typer.Option(metavar="N", callback=_check_speed, help="Run N times faster than real time."),
]
StartOption = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="Start at this simulated time, such as 2027-01-11T04:00."),
]


def parse_time(option: str, text: str, timezone: tzinfo | None) -> datetime:
    """ISO 8601; without an offset, in `timezone`."""
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"{option}: {text!r} is not a time like 2027-01-11T04:00") from None
    if not 1970 < time.year < 2200:
        raise InputError(f"{option}: the year {time.year} is out of range")
    return time if time.tzinfo else time.replace(tzinfo=timezone)
