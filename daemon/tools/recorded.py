"""What the tools that read the history share."""

from datetime import UTC, datetime, tzinfo
from pathlib import Path

from daemon.base.errors import InputError, RunError
from daemon.site.model import Site
from daemon.store.history.reader import History

Span = tuple[datetime, datetime]

EVER: Span = datetime.fromtimestamp(0, UTC), datetime(9999, 1, 1, tzinfo=UTC)


def history_of(site: Site, site_file: Path, out: Path | None, *also_read: Path) -> History:
    """Refuses an `out` that would overwrite one of its own sources."""
    history = History(site.site.state_dir)
    sources = (site_file, history.path, *also_read)
    if out and out.resolve() in (it.resolve() for it in sources):
        raise InputError(f"--out: {out} would overwrite what is being read")
    return history


def recorded_span(site: Site, history: History) -> Span:
    if (span := history.span()) is None:
        why = "the daemon has written none yet" if site.history.enabled else "[history] is off"
        raise RunError(f"{history.path}: there is no history: {why}")
    return span


def require_overlap(history: History, span: Span, asked: Span, zone: tzinfo) -> None:
    if asked[0] >= span[1] or asked[1] <= span[0]:
        held = " to ".join(time.astimezone(zone).isoformat() for time in span)
        raise RunError(f"{history.path}: has nothing in that time; it runs from {held}")
