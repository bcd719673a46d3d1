"""The metrics' values now, and the way of each change: to the host, or into the backlog."""

import asyncio
import time
from collections import deque
from collections.abc import Collection, Mapping

from daemon.base.points import Points, Quality, Reading
from daemon.edges.mqtt.changes import ChangeFilter
from daemon.edges.sparkplug.backlog import HELD_ROWS, Backlog
from daemon.edges.sparkplug.catalogue import Catalogue, Row, rows_of
from daemon.edges.sparkplug.codec import Metric

_DOUBTFUL_ROWS = 20_000
_GONE = Reading(None, None, Quality.STALE, "it is not being reported")


class Feed:
    def __init__(
        self,
        backlog: Backlog,
        writable: Collection[str],
        deadbands: Mapping[str, float],
        doubt_s: float,
    ) -> None:
        """`doubt_s` is how long a dead connection can go unnoticed."""
        self.backlog = backlog
        self.catalogue = Catalogue(writable)
        self.news = asyncio.Event()
        self.live = False  # a birth has gone out on this connection
        self.birth_due = True
        self.time_ms: int | None = None  # of the last cycle
        self._filter = ChangeFilter(deadbands)
        self._points: Points = {}
        self._own: Points = {}
        self._unsent: list[Row] = []
        self._doubt_s = doubt_s
        self._sent: deque[tuple[float, list[Row]]] = deque()
        self._sent_rows = 0
        self.declare(dict.fromkeys(writable, Reading(None)))

    def declare(self, points: Points) -> None:
        """Metrics that every birth has. A point of the same name takes their place."""
        self._own |= points
        self.catalogue.learn(points)

    def see(self, time_ms: int, points: Points) -> None:
        """A point that has gone keeps its metric, as stale."""
        if self._points.keys() != points.keys():
            points = dict.fromkeys(self._points, _GONE) | points
        self._points, self.time_ms = points, time_ms
        self._report(self._filter.changed(points))

    def set_own(self, points: Points, always: bool = False) -> None:
        """For the node's own metrics, which have no deadband."""
        changed = {name: it for name, it in points.items() if always or self._own.get(name) != it}
        self._own |= changed
        self._report(changed)

    def repeat(self, name: str) -> None:
        """A host shows a write as pending until it hears the metric again."""
        if reading := self._points.get(name, self._own.get(name)):
            self._report({name: reading})

    def ask_birth(self) -> None:
        self.birth_due = True
        self.news.set()

    def birth(self) -> list[Metric]:
        """Changes that are older than the birth can follow it only as history."""
        assert self.time_ms is not None
        self._shelve()
        self.live, self.birth_due = True, False
        self._filter.reset()
        self._filter.changed(self._points)
        self.catalogue.learn(self._points)
        return self.catalogue.birth(rows_of(self.time_ms, self._own | self._points))

    def take(self, count: int) -> list[Row]:
        rows = self._unsent[:count]
        del self._unsent[:count]
        return rows

    def sending(self, rows: list[Row]) -> None:
        """Nothing confirms QoS 0, so the last rows are kept in case the connection is dead."""
        now_s = time.monotonic()
        self._sent.append((now_s, rows))
        self._sent_rows += len(rows)
        while self._sent_rows > _DOUBTFUL_ROWS or now_s - self._sent[0][0] > self._doubt_s:
            self._sent_rows -= len(self._sent.popleft()[1])

    def go_offline(self) -> None:
        self.live, self.birth_due = False, True
        self._shelve()

    def doubt_the_last_rows(self) -> None:
        while self._sent:
            self.backlog.add(self._sent.popleft()[1])
        self._sent_rows = 0

    def _report(self, changed: Points) -> None:
        if not changed or self.time_ms is None:
            return
        self.birth_due |= self.catalogue.learn(changed)
        self._unsent += rows_of(self.time_ms, changed)
        if not self.live or len(self._unsent) > HELD_ROWS:
            self._shelve()
            self.birth_due = True
        self.news.set()

    def _shelve(self) -> None:
        self.backlog.add(self._unsent)
        self._unsent = []
