"""A limit sensor that reads unlike every section. Which section it sits in is not known."""

from daemon.cycle.safety.watchers.base import Findings, Seen
from daemon.cycle.safety.watchers.furnace.chamber import Chamber, temperatures_c
from daemon.cycle.safety.watchers.furnace.witness import Witness

_APART_K, _APART_SHARE, _APART_S = 20.0, 0.02, 300.0
_FAR, _FAR_S = 3.0, 60.0  # times as far apart
_CHECK = "that each thermocouple is in the chamber, and its type and wiring"


class Disagree(Witness):
    _EVIDENCE = "_apart_s", "_far_s"

    def __init__(self, limit: Chamber) -> None:
        self._limit = limit
        super().__init__(limit.basis)

    def _begin(self) -> None:
        self._apart_s = self._far_s = 0.0

    def _watch(self, seen: Seen, findings: Findings) -> None:
        limit = self._limit
        limit_c = seen.readings[limit.sensor].number
        sections_c = temperatures_c(seen, limit.neighbours)
        if limit_c is None or len(sections_c) < len(limit.neighbours) or seen.gap:
            return
        nearest_c = min(max(limit_c, min(sections_c)), max(sections_c))
        allowed_k = _APART_K + _APART_SHARE * max(limit_c, nearest_c)
        apart = abs(limit_c - nearest_c) / allowed_k
        if apart < (0.8 if self._apart_s > _APART_S else 1.0):
            self._apart_s = self._far_s = 0.0
            return
        if not limit.door_open(seen):
            self._apart_s += seen.step_s
            self._far_s = self._far_s + seen.step_s if apart > _FAR else 0.0
        what = f"reads {limit_c:.0f} °C, but the nearest section {nearest_c:.0f} °C"
        if self._far_s > _FAR_S:
            limit.trip(findings, "sensors-disagree", what, _CHECK)
        elif self._apart_s > _APART_S:
            limit.warn(findings, "disagrees", what, _CHECK)
