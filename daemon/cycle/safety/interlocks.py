"""Named contacts that hold heat off for as long as they are open, or cannot be read."""

from collections.abc import Mapping

from daemon.base.points import Reading
from daemon.cycle.alarms import Condition, Severity
from daemon.cycle.safety.latches import INTERLOCK, Latches
from daemon.site.model import Site

SITE = "site"


class Interlocks:
    def __init__(self, site: Site, latches: Latches) -> None:
        self._site, self._latches = site, latches
        places = {SITE: site.safety.interlocks}
        places |= {f"zones/{name}": zone.interlocks for name, zone in site.zones.items()}
        self._all = [(place, *each) for place, found in places.items() for each in found.items()]
        self.holding: dict[str, str] = {}  # by place: why it may not heat
        self.halting: dict[str, str] = {}  # by place: why its fans may not run

    def inspect(self, readings: Mapping[str, Reading], conditions: list[Condition]) -> None:
        self.holding, self.halting = {}, {}
        for place, name, it in self._all:
            alarm_id, value = f"{place}/{INTERLOCK}{name}", readings[it.sensor].value
            if value == 1 and alarm_id not in self._latches.tripped:
                continue
            why = f"interlock {name}"
            self.holding.setdefault(place, why)
            tripped = value is not None or alarm_id in self._latches.tripped
            if tripped and it.stops_fans_as(name):
                self.halting.setdefault(place, why)
            heat = "All heat" if place == SITE else f"The heat of zone {place.partition('/')[2]}"
            words = f"{it.message.rstrip('. ')}. " if it.message and tripped else ""
            state = "is open" if tripped else "cannot be read"
            until = "it closes and the alarm is reset" if it.latch and tripped else "it is closed"
            message = (
                f"{words}Interlock {name} {state}. {heat} is off, frost protection too, until "
                f"{until}. Check the contact {it.sensor}."
            )
            if it.latch and value not in (1, None):
                self._latches.trip(alarm_id, message)
            elif alarm_id not in self._latches.tripped:
                delay_s = 0.0 if tripped else self._site.stale_s(it.sensor)  # as at a start
                conditions.append(Condition(alarm_id, Severity.CRITICAL, message, delay_s))
