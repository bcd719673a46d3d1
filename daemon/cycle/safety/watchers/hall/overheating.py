"""A zone that cools whenever its contactor is open, and overheats whenever it is closed."""

from collections.abc import Mapping
from typing import Any

from daemon.cycle.safety.watchers.base import Findings, Seen, Watcher
from daemon.site.model import Site

_AGAIN_S = 6 * 3600.0  # the sun does it once a day
_DAYLIGHT_S = 16 * 3600.0
_SUN_K = 15.0  # the most that sun lifts a hall above the weather
_NEAR_K = 8.0  # sun on one sensor leaves the other further below the limit
_ALIKE = 0.7  # a relay keeps time, and clouds do not


class Overheating(Watcher):
    def __init__(self, site: Site, name: str) -> None:
        self._name, self._zone = name, site.zones[name]
        self._contactor = f"zones/{name}/contactor" if self._zone.contactor else "site/contactor"
        self._closed = False
        self._periods_s: list[float] = []  # from each opening to the next; the last still runs

    def watch(self, seen: Seen, findings: Findings) -> None:
        was_closed, self._closed = self._closed, bool(seen.contactors.get(self._contactor))
        if periods_s := self._periods_s:
            periods_s[-1] += seen.step_s
            if periods_s[-1] > _AGAIN_S or any(seen.levels[h] for h in self._zone.heaters):
                periods_s.clear()
        if not was_closed or self._closed or not self._is_hot(seen):
            return
        if periods_s and self._is_no_weather(seen):
            periods_s.clear()
            findings.latches.trip(
                f"zones/{self._name}/welded-relay",
                f"Zone {self._name} overheats again each time that its contactor closes, though "
                "its heaters are switched off. The contactor stays open until the alarm is reset. "
                "Find the heater that runs, isolate it, and check its relay.",
            )
        else:
            periods_s.append(0.0)

    def snapshot(self) -> dict[str, Any]:
        return {"periods_s": [*self._periods_s]} if self._periods_s else {}

    def restore(self, saved: Mapping[str, Any], gap_s: float) -> None:
        if 0 <= gap_s < _AGAIN_S:
            self._periods_s = list(saved["periods_s"])
            self._periods_s[-1] += gap_s

    def _is_hot(self, seen: Seen) -> bool:
        zone = self._zone
        read_c = [c for it in zone.sensors if (c := seen.readings[it].number) is not None]
        return bool(read_c) and max(read_c) > zone.max_c - 1 and min(read_c) > zone.max_c - _NEAR_K

    def _is_no_weather(self, seen: Seen) -> bool:
        zone, periods_s = self._zone, self._periods_s
        if sum(periods_s) > _DAYLIGHT_S:
            return True
        if zone.outdoor and (outdoor_c := seen.readings[zone.outdoor].number) is not None:
            return outdoor_c < zone.max_c - _SUN_K
        return len(periods_s) > 1 and min(periods_s[-2:]) > _ALIKE * max(periods_s[-2:])
