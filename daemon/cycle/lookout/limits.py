"""The site file's high and low limits on points."""

from typing import TYPE_CHECKING

from daemon.base.points import Points, Reading
from daemon.cycle.alarms import Condition, Severity
from daemon.cycle.lookout.delays import Delays
from daemon.cycle.result import Result
from daemon.cycle.telemetry import Telemetry

if TYPE_CHECKING:
    from daemon.cycle.cycle import Cycle

_ABSENT = Reading(None)


class Limits:
    def __init__(self, cycle: "Cycle") -> None:
        self._limits = cycle.site.limits
        self._telemetry = Telemetry(cycle)
        self._narrowed = False

    def watch(
        self, result: Result, step_s: float, delays: Delays, conditions: list[Condition]
    ) -> None:
        points = self._points(result)
        for name, limit in self._limits.items():
            reading, severity = points.get(limit.point, _ABSENT), Severity(limit.severity)
            value, unit = reading.number, f" {reading.unit}" if reading.unit else ""
            for end, sign, bound in (("high", 1, limit.high), ("low", -1, limit.low)):
                if bound is None:
                    continue
                alarm_id = f"limits/{name}/{end}"
                slack = limit.hysteresis if alarm_id in delays.active else 0.0
                # Rounded, since 301 counts of 0.1 are a hair above 30.1.
                wrong = None if value is None else round(sign * (value - bound) + slack, 9) > 0
                if delays.stands(alarm_id, wrong, step_s, limit.delay_s):
                    side = "above" if sign > 0 else "below"
                    now = "has no value" if value is None else f"is {value:g}{unit}"
                    message = (
                        f"{limit.point} went {side} {bound:g}{unit}, the limit {name}, and {now}. "
                        "Control goes on."
                    )
                    conditions.append(Condition(alarm_id, severity, message))

    def _points(self, result: Result) -> Points:
        if not self._narrowed:
            self._telemetry.narrow(result, {it.point for it in self._limits.values()}.__contains__)
            self._narrowed = True
        return self._telemetry.points(result)
