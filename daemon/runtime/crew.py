"""The daemon's tasks. A reload replaces some of them; the end of any other ends the daemon."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Collection

from daemon.base.errors import RunError
from daemon.edges.edge import cause_of

log = logging.getLogger(__name__)

Job = Callable[[], Awaitable[object]]
Task = asyncio.Task[None]


class Crew:
    """Each task is known by its owner."""

    def __init__(self) -> None:
        self.ended = asyncio.Event()
        self.deaths: list[str] = []
        self._tasks: dict[object, Task] = {}
        self._leaving: list[Task] = []

    def start(self, owner: object, name: str, job: Job, after: Collection[Task] = ()) -> None:
        async def work() -> None:
            if after:
                await asyncio.wait(after)
            await job()

        def done(task: Task) -> None:
            if self._tasks.get(owner) is task and not self.ended.is_set():
                self.deaths.append(_death(task))
                self.ended.set()

        self._tasks[owner] = asyncio.create_task(work(), name=name)
        self._tasks[owner].add_done_callback(done)

    def dismiss(self, owner: object, then: Job | None = None) -> Task:
        """Cancels the task. The one returned ends after it and after `then`."""
        task = self._tasks.pop(owner)
        task.cancel()

        async def leave() -> None:
            await asyncio.gather(task, return_exceptions=True)
            if then:
                await then()

        self._leaving = [*self.leaving, asyncio.create_task(leave())]
        return self._leaving[-1]

    @property
    def leaving(self) -> list[Task]:
        return [task for task in self._leaving if not task.done()]

    async def dismiss_all(self) -> None:
        for owner in list(self._tasks):
            self.dismiss(owner)
        await asyncio.gather(*self.leaving, return_exceptions=True)


def _death(task: Task) -> str:
    error = None if task.cancelled() else task.exception()
    if error and not isinstance(error, RunError):
        log.critical("%s failed", task.get_name(), exc_info=error)
    cause = cause_of(error) if error else "it ended by itself"
    return f"{task.get_name()} failed ({cause}), so heat was switched off and the daemon stopped"
