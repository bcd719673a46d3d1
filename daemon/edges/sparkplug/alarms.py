"""Alarms as metrics."""

import json
from collections.abc import Sequence

from daemon.base.points import Points, Reading
from daemon.cycle.alarms import AlarmEvent, Annunciator, Severity


def alarm_points(annunciator: Annunciator, known_ids: set[str]) -> Points:
    """Adds to `known_ids`: an alarm keeps its metric once it has had one."""
    active = annunciator.active
    known_ids.update(active)
    listed = [
        {
            "id": alarm.condition.id,
            "severity": alarm.condition.severity,
            "message": alarm.condition.message,
            "since": alarm.since.isoformat(timespec="seconds"),
            "active": alarm.active,
            "acknowledged": alarm.acknowledged,
        }
        for alarm in annunciator.listed()
    ]
    critical = sum(alarm.condition.severity is Severity.CRITICAL for alarm in active.values())
    return {
        "alarms/list": json_reading(listed),
        "alarms/critical": Reading(critical),
        **{f"alarms/active/{each}": Reading(each in active) for each in sorted(known_ids)},
    }


def events_reading(events: Sequence[AlarmEvent]) -> Reading:
    return json_reading([it._asdict() | {"time": it.time.isoformat()} for it in events])


def json_reading(document: object) -> Reading:
    return Reading(json.dumps(document, ensure_ascii=False, separators=(",", ":")))
