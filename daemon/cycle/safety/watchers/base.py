"""What a watcher sees, and what it may do about it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from daemon.base.points import Reading
from daemon.cycle.alarms import Condition
from daemon.cycle.measure.climate import Climate
from daemon.cycle.measure.counters import Counter
from daemon.cycle.safety.latches import Latches
from daemon.cycle.safety.terms import Limp
from drivers.sample import Sample


class Seen(NamedTuple):
    now_s: float  # monotonic
    step_s: float
    gap: bool  # the daemon stalled, so what the outputs did in this step is not known
    samples: Mapping[str, Sample]  # by sensor, raw
    readings: Mapping[str, Reading]  # before any distrust
    climates: Mapping[str, Climate]
    levels: Mapping[str, float]  # by heater: what the veto allowed over the step that has passed
    contactors: Mapping[str, float]  # by output, over the same step
    read_back: Mapping[str, Sample]  # by output
    counters: Mapping[str, Counter] = MappingProxyType({})  # by meter


class Findings(NamedTuple):
    """Conditions and distrust last one cycle, so a watcher repeats them while they hold."""

    latches: Latches
    conditions: list[Condition]
    distrusted: dict[str, str]  # sensor: why. Its reading goes bad, which raises its own alarm
    limping: dict[str, Limp]  # by zone


class Watcher(ABC):
    @abstractmethod
    def watch(self, seen: Seen, findings: Findings) -> None: ...

    def snapshot(self) -> dict[str, Any]:
        """What it has learned of the plant, and its evidence, as JSON can hold them."""
        return {}

    def restore(self, saved: Mapping[str, Any], gap_s: float) -> None:  # noqa: B027
        """The site may have changed since. `gap_s` is 0 at a reload, and may be negative."""


class Each(Watcher):
    """One kind of watcher, in every place that has it."""

    def __init__(self, watchers: Mapping[str, Watcher]) -> None:
        self._watchers = watchers

    def watch(self, seen: Seen, findings: Findings) -> None:
        for watcher in self._watchers.values():
            watcher.watch(seen, findings)

    def snapshot(self) -> dict[str, Any]:
        return {key: saved for key, it in self._watchers.items() if (saved := it.snapshot())}

    def restore(self, saved: Mapping[str, Any], gap_s: float) -> None:
        for key in self._watchers.keys() & saved.keys():
            self._watchers[key].restore(saved[key], gap_s)
