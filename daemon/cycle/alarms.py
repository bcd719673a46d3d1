"""Alarms after ISA-18.2: conditions become events, and stay listed until they are acknowledged."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Any, NamedTuple

from daemon.base.command import RefusedError
from daemon.base.instant import Instant

# An alarm that returns this soon must then stay away as long before it clears, so none chatters.
_CHATTER_S = 60.0


class Severity(StrEnum):
    WARNING = "warning"  # control goes on, degraded
    CRITICAL = "critical"  # heat is held off or may be stuck on, or a zone may freeze


class AlarmState(StrEnum):
    ACTIVE = "active"
    ACKNOWLEDGED = "acknowledged"
    CLEARED = "cleared"


class Condition(NamedTuple):
    """Something that is wrong now. The message says what, what was done, and what to check."""

    id: str
    severity: Severity
    message: str
    delay_s: float = 0.0  # how long it must stand before it is an alarm
    latched: bool = False  # it stands until it is reset


class AlarmEvent(NamedTuple):
    time: datetime
    id: str
    state: AlarmState
    severity: Severity
    message: str


@dataclass(slots=True)
class Alarm:
    condition: Condition
    since: datetime
    seen_s: float  # when its condition last stood
    linger_s: float = 0.0
    active: bool = True
    acknowledged: bool = False

    def event(self, time: datetime, state: AlarmState) -> AlarmEvent:
        condition = self.condition
        return AlarmEvent(time, condition.id, state, condition.severity, condition.message)


class Annunciator:
    def __init__(self) -> None:
        self.active: dict[str, Alarm] = {}
        self.revision = 0
        self._cleared: dict[str, Alarm] = {}
        self._pending_s: dict[str, float] = {}
        self._to_report: list[Alarm] = []

    def listed(self) -> list[Alarm]:
        """Those that are active, and those that cleared before anyone acknowledged them."""
        unseen = (alarm for alarm in self._cleared.values() if not alarm.acknowledged)
        return [*self.active.values(), *unseen]

    def acknowledge(self, alarm_id: str | None) -> None:
        """With no id, all of them."""
        found = [alarm for alarm in self.listed() if alarm_id in (None, alarm.condition.id)]
        if alarm_id is not None and not found:
            raise RefusedError("there is no such alarm")
        for alarm in found:
            if not alarm.acknowledged:
                alarm.acknowledged = True
                self.revision += 1
                if alarm.active:
                    self._to_report.append(alarm)

    def update(self, now: Instant, conditions: Iterable[Condition]) -> list[AlarmEvent]:
        now_s = now.monotonic_s
        standing = {condition.id: condition for condition in conditions}
        if not (standing or self.active or self._pending_s):
            return []
        events = [
            alarm.event(
                now.utc, AlarmState.ACKNOWLEDGED if alarm.acknowledged else AlarmState.ACTIVE
            )
            for alarm in self._to_report
        ]
        self._to_report.clear()
        self._pending_s = {key: self._pending_s.get(key, now_s) for key in standing}
        for key, condition in standing.items():
            alarm = self.active.get(key)
            if alarm and alarm.condition.severity == condition.severity:
                alarm.condition, alarm.seen_s = condition, now_s
            elif alarm or now_s - self._pending_s[key] >= condition.delay_s:
                events.append(self._raise(now, condition).event(now.utc, AlarmState.ACTIVE))
        for key, alarm in list(self.active.items()):
            if key not in standing and now_s - alarm.seen_s >= alarm.linger_s:
                alarm.active, alarm.seen_s = False, now_s
                self._cleared[key] = self.active.pop(key)
                events.append(alarm.event(now.utc, AlarmState.CLEARED))
        self.revision += len(events)
        return events

    def snapshot(self) -> list[dict[str, Any]]:
        return [
            {
                "id": alarm.condition.id,
                "severity": alarm.condition.severity,
                "message": alarm.condition.message,
                "latched": alarm.condition.latched,
                "since": alarm.since.isoformat(),
                "active": alarm.active,
                "acknowledged": alarm.acknowledged,
            }
            for alarm in self.listed()
        ]

    def restore(self, now: Instant, saved: Iterable[Mapping[str, Any]]) -> None:
        """An alarm that was active is reported again, and clears if its cause does not return."""
        for it in saved:
            severity, since = Severity(it["severity"]), datetime.fromisoformat(it["since"])
            condition = Condition(it["id"], severity, it["message"], latched=it["latched"])
            linger_s = 0.0 if it["latched"] else _CHATTER_S / 2
            alarm = Alarm(condition, since, now.monotonic_s, linger_s, it["active"])
            alarm.acknowledged = it["acknowledged"]
            (self.active if alarm.active else self._cleared)[condition.id] = alarm
        self._to_report += self.active.values()

    def rename(self, new_id: Callable[[str], str | None]) -> None:
        """A condition that stands under a new id has not to wait out its delay again."""
        self._pending_s = {new: s for key, s in self._pending_s.items() if (new := new_id(key))}

    def _raise(self, now: Instant, condition: Condition) -> Alarm:
        before = self._cleared.pop(condition.id, None)
        again = before and not condition.latched and now.monotonic_s - before.seen_s < _CHATTER_S
        alarm = Alarm(condition, now.utc, now.monotonic_s, _CHATTER_S if again else 0.0)
        self.active[condition.id] = alarm
        return alarm
