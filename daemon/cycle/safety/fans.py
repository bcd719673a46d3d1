"""No draught, no flame: fans and pumps start before their heaters, and stop after them."""

from collections.abc import Collection, Mapping
from typing import Any

from daemon.cycle.alarms import Condition, Severity
from daemon.cycle.heaters import Heater
from daemon.cycle.safety.interlocks import SITE
from daemon.cycle.safety.terms import Facts, Request, Verdict
from daemon.cycle.safety.veto import is_fit
from daemon.site.model import Site

_RUN_DOWN_S = 300.0  # a pressure switch must have opened by then


class Fan:
    def __init__(self, site: Site, name: str, heaters: Mapping[str, Heater]) -> None:
        self.name, self.output = name, f"fans/{name}"
        self.section = section = site.fans[name]
        self._heaters = [heaters[each] for each in section.serves]
        self._zones = {
            name: set(zone.heaters) <= set(section.serves)  # whether it serves all of the zone
            for name, zone in site.zones.items()
            if name == section.zone or not set(zone.heaters).isdisjoint(section.serves)
        }
        self.on = self.failed = False
        self._halted: str | None = None
        self._drawn_s: float | None = None  # for how long it has been seen to run
        self._missed_s = self._stuck_s = self._run_on_s = self._steady_s = 0.0

    @property
    def _ready(self) -> bool:
        return self._drawn_s is not None and self._drawn_s >= self.section.pre_run_s

    def inspect(
        self, facts: Facts, step_s: float, halting: Mapping[str, str], conditions: list[Condition]
    ) -> bool:
        """Whether its heaters can be counted on."""
        section = self.section
        places = SITE, *(f"zones/{name}" for name in self._zones)
        self._halted = next(filter(None, map(halting.get, places)), None)
        proof = facts.readings[section.proof].value if section.proof else None
        fit = is_fit(facts.health.get(section.device))
        closed = self.on and fit and self.output not in facts.found_open
        if closed and (proof == 1 or not section.proof):
            self._drawn_s = (self._drawn_s or 0.0) + step_s
        else:
            self._drawn_s = None
            self._missed_s = self._missed_s + step_s if self.on else 0.0
        if self._ready:
            self._missed_s, self.failed = 0.0, False
        self.failed |= self._missed_s > section.proof_s
        if self.failed:
            conditions.append(self._no_draught())
        if proof == 0:
            self._stuck_s = 0.0
        elif proof and not self.on:
            self._stuck_s += step_s
        if self._stuck_s > _RUN_DOWN_S + section.proof_s:
            conditions.append(self._stuck())
        self._run_on_s = max(self._run_on_s - step_s, 0.0)
        self._steady_s += step_s
        return fit and not (self.failed or self._halted)

    def judge(self, facts: Facts, request: Request, verdict: Verdict, withheld: bool) -> None:
        """After all else, so that it does not run for a heater that may not."""
        section = self.section
        wanted = any(verdict.levels[each] for each in section.serves)
        if wanted or any(each.level for each in self._heaters):
            self._run_on_s = section.post_run_s
        if self._halted or withheld:
            self._run_on_s = 0.0
        elif not section.serves:
            wanted = self._mixes(facts, self.name in request.fans)
        elif self.failed:  # nobody asks for its heaters, and only a trial can clear it
            wanted = any(it in request.calling and it not in verdict.blocked for it in self._zones)
        may_run = is_fit(facts.health.get(section.device)) and not (self._halted or withheld)
        if (on := may_run and (wanted or self._run_on_s > 0)) != self.on:
            self.on, self._steady_s = on, 0.0
        verdict.contactors[self.output] = float(self.on)
        if not (self.on and self._ready):
            verdict.levels |= dict.fromkeys(section.serves, 0.0)
        if section.serves and (why := self._halted or (self.failed and "no draught")):
            for zone in filter(self._zones.__getitem__, self._zones):
                verdict.blocked.setdefault(zone, f"{why} at {self.name}")

    def _mixes(self, facts: Facts, asked: bool) -> bool:
        """It stands while its zone is held off. Its minimum times are those of the relay."""
        section = self.section
        if facts.held_off or f"zones/{section.zone}" in facts.interlocked:
            return False
        least_s = section.min_on_s if self.on else section.min_off_s
        return asked if self._steady_s >= least_s else self.on

    def interrupt(self) -> None:
        """Its relay may have dropped, so the pre-run is owed again."""
        self.on, self._drawn_s, self._steady_s = False, None, 0.0

    def snapshot(self) -> list[Any]:
        timers_s = self._missed_s, self._stuck_s, self._run_on_s, self._steady_s
        return [self.on, self.failed, self._drawn_s, *timers_s]

    def restore(self, saved: list[Any], gap_s: float | None) -> None:
        self.on, self.failed, self._drawn_s, *timers_s = saved
        self._missed_s, self._stuck_s, self._run_on_s, self._steady_s = map(float, timers_s)
        if gap_s is not None:
            self.interrupt()
            self._run_on_s = max(self._run_on_s - abs(gap_s), 0.0)

    def _no_draught(self) -> Condition:
        section = self.section
        effect = "Its heaters are off, and it is tried while heat is wanted. " * bool(
            section.serves
        )
        switch = f", and the switch {section.proof}" if section.proof else ""
        message = f"Fan {self.name} does not run. {effect}Check its relay, motor and duct{switch}."
        severity = Severity.CRITICAL if section.serves else Severity.WARNING
        return Condition(f"{self.output}/no-draught", severity, message)

    def _stuck(self) -> Condition:
        message = (
            f"The switch {self.section.proof} shows that fan {self.name} runs, though it is off. "
            "Heating goes on, but a failure of the fan may go unseen. Check switch and relay."
        )
        return Condition(f"{self.output}/proof-stuck", Severity.WARNING, message)


class Fans:
    def __init__(self, site: Site, heaters: Mapping[str, Heater]) -> None:
        self.all = [Fan(site, name, heaters) for name in site.fans]
        self._last_s: float | None = None

    def inspect(
        self, facts: Facts, halting: Mapping[str, str], conditions: list[Condition]
    ) -> set[str]:
        """The heaters that cannot run for want of a fan."""
        step_s = 0.0 if self._last_s is None else facts.now_s - self._last_s
        self._last_s = facts.now_s
        lost = [it for it in self.all if not it.inspect(facts, step_s, halting, conditions)]
        return {heater for it in lost for heater in it.section.serves}

    def judge(
        self, facts: Facts, request: Request, verdict: Verdict, withheld: Collection[str]
    ) -> None:
        # Each sees what was asked for, so a heater with two fans starts both at once.
        asked = dict(verdict.levels)
        for fan in self.all:
            own = Verdict(dict(asked), verdict.blocked, verdict.contactors)
            fan.judge(facts, request, own, fan.output in withheld)
            for name in fan.section.serves:
                verdict.levels[name] = min(verdict.levels[name], own.levels[name])

    def snapshot(self) -> dict[str, Any]:
        return {_wire(it): it.snapshot() for it in self.all}

    def restore(self, saved: Mapping[str, Any], gap_s: float | None) -> None:
        """With no `gap_s` it is a reload, and the relays have held."""
        for fan in self.all:
            if _wire(fan) in saved:
                fan.restore(saved[_wire(fan)], gap_s)


def _wire(fan: Fan) -> str:
    return f"{fan.section.device}/{fan.section.channel}"
