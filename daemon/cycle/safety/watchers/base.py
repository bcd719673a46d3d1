"""What a watcher sees, and what it may do about it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

from daemon.base.points import Reading
from daemon.cycle.alarms import Condition
from daemon.cycle.measure.climate import Climate
from daemon.cycle.safety.latches import Latches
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


class Findings(NamedTuple):
    """Conditions and distrust last one cycle, so a watcher repeats them while they hold."""

    latches: Latches
    conditions: list[Condition]
    distrusted: dict[str, str]  # sensor: why. Its reading goes bad, which raises its own alarm


class Watcher(ABC):
    @abstractmethod
    def watch(self, seen: Seen, findings: Findings) -> None: ...

    def snapshot(self) -> dict[str, Any]:
        """What it has learned of the plant, as JSON can hold it."""
        return {}

    def restore(self, saved: Mapping[str, Any]) -> None:  # noqa: B027
        """The site may have changed since."""
