"""What the commands that read the history share."""

from datetime import UTC, datetime, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daemon.base.errors import InputError, RunError
from daemon.cli.options import parse_time

if TYPE_CHECKING:
    from daemon.site.model import Site
    from daemon.store.history.reader import History

Span = tuple[datetime, datetime]

_NEVER_WRITTEN = (".xlsx", ".xls", ".ods", ".pdf", ".docx", ".json", ".png")

FromOption = Annotated[
    str | None, typer.Option("--from", metavar="TIME", help="Such as 2027-01-11T04:00.")
]
ToOption = Annotated[str | None, typer.Option("--to", metavar="TIME", help="Not included.")]


def time_range(start: str | None, end: str | None, zone: tzinfo) -> Span:
    first = parse_time("--from", start, zone) if start else datetime.fromtimestamp(0, UTC)
    last = parse_time("--to", end, zone) if end else datetime(9999, 1, 1, tzinfo=UTC)
    if first >= last:
        raise InputError("--from must be before --to")
    return first, last


def refuse_overwriting(out: Path | None, *sources: Path) -> None:
    if out and out.resolve() in (it.resolve() for it in sources):
        raise InputError(f"--out: {out} would overwrite what is being read")


def refuse_other_format(out: Path | None, suffix: str) -> None:
    """The program that such a name calls up would find the file damaged."""
    if out and out.suffix.lower() in _NEVER_WRITTEN:
        raise InputError(f"--out: {out.suffix} is not written; name it {out.with_suffix(suffix)}")


def recorded_span(site: "Site", history: "History") -> Span:
    if (span := history.span()) is None:
        why = "the daemon has written none yet" if site.history.enabled else "[history] is off"
        raise RunError(f"{history.path}: there is no history: {why}")
    return span


def require_overlap(history: "History", span: Span, asked: Span, zone: tzinfo) -> None:
    if asked[0] >= span[1] or asked[1] <= span[0]:
        held = " to ".join(time.astimezone(zone).isoformat() for time in span)
        raise RunError(f"{history.path}: has nothing in that time; it runs from {held}")
