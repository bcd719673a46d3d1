"""A progress bar for each controller."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache

from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

from daemon.cli.output import stderr


@contextmanager
def progress_bars() -> Iterator[Callable[[str, float], None]]:
    """Yields the function that sets a named bar to a share."""
    columns = "{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=stderr, transient=True, disable=not stderr.is_terminal) as bars:
        bar = cache(lambda name: bars.add_task(name, total=1))
        yield lambda name, share: bars.update(bar(name), completed=share)
