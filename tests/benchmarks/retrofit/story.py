"""One retrofit, one fault or none, and a working day's commands, restarts and reloads."""

import heapq
import math
import random
import time
from datetime import datetime, timedelta
from fnmatch import fnmatchcase
from functools import cache, partial
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from daemon.base.command import Command
from daemon.cycle.telemetry import Telemetry
from tests.benchmarks.retrofit.faults import FAULTS
from tests.benchmarks.retrofit.judge import Judge
from tests.benchmarks.retrofit.parts import STEP_S
from tests.benchmarks.retrofit.works import Works
from tests.benchmarks.sound.lots import HOUR, MIN, spread
from tests.benchmarks.sound.process import Process

END_S = 5 * HOUR
_MONDAY = datetime.fromisoformat("2027-01-10T23:00Z")  # midnight at the site
_HAPPENINGS = ("stop", "crash", "reload", "rename", "door", "button", "service", "test", "cap")
_CLEARS_S = 5 * MIN  # once the cause is gone, and that can show
_LEASE_S = 3 * STEP_S


class Outcome(NamedTuple):
    number: int
    fault: str
    plant: str
    events: list  # hour, and what
    violations: dict  # by rule, the first of each
    alarm_s: float | None  # counted while the fault could show
    stated_s: float | None
    starts: int
    cpu_s: float


def fault_of(number):
    return list(FAULTS)[number % len(FAULTS)]


def run(seed, number, trace=None):
    began_s = time.process_time()
    with TemporaryDirectory() as folder:
        story = Story(seed, number, Path(folder))
        story.play(trace)
    works, fault = story.works, story.fault
    return Outcome(
        *(number, fault_of(number), works.words, story.events, story.judge.violations),
        *(story.alarm_s, fault.within_s if fault.alarms else None),
        *(sum(it.starts for it in works.burners), time.process_time() - began_s),
    )


class Story:
    def __init__(self, seed, number, folder):
        for attempt in count():  # until the site has the part that is to fail
            self._chance = chance = random.Random(f"{seed}/{number}/{attempt}")
            hour = chance.randrange(24)
            self.works = Works(chance, random.Random(f"{seed}/{number}/noise"), hour)
            if fault := FAULTS[fault_of(number)](self, chance):
                break
        self.fault, self.judge, self._start = (
            fault,
            Judge(self.works),
            _MONDAY + timedelta(hours=hour),
        )
        self._process = Process(self.works.sheet, folder, self._start)
        names = [it.partition(".")[2] for it in self.works.sheet.tables]
        self._own = cache(partial(_own, {it.partition("~")[0]: it for it in names if "~" in it}))
        self.events, self.alarm_s, self.may_cool, self.away_s = [], None, False, 0.0
        self._agenda, self._order, self._commands, self._checks = [], count(), [], []
        self._now_s = self._shown_s = self._unsaved_s = self._held_s = self._estimated_kwh = 0.0
        self._stage, self._stopping, self._upsets = "sound", None, 0
        fault_s = chance.uniform(0.3, 1.5) * HOUR
        self.later(fault_s, partial(self._strike, fault_s + HOUR))
        for what in chance.sample(_HAPPENINGS, chance.randint(2, 6)):
            near = chance.random() < 0.4
            at_s = (
                fault_s + chance.uniform(-5, 15) * MIN if near else chance.uniform(0.2, 3.5) * HOUR
            )
            self.later(at_s, partial(self._happen, what))

    def later(self, after_s, act):
        heapq.heappush(self._agenda, (self._now_s + after_s, next(self._order), act))

    def command(self, point, value, taken):
        """It waits for the daemon. `taken` is called if it is not refused."""
        self._commands.append((Command(point, value), taken))

    def _note(self, what):
        self.events.append((round(self._now_s / HOUR, 3), what))
        self._upsets += 1

    def _strike(self, latest_s):
        fault = self.fault
        if not fault.ripe() and self._now_s < latest_s:
            return self.later(STEP_S, partial(self._strike, latest_s))
        self._note("FAULT")
        fault.strike()
        self._stage = "struck"
        self.judge.excused += [*fault.alarms, *fault.excuses]
        if fault.mend:
            self.later(fault.for_s or spread(self._chance, 10, 90) * MIN, self._mend)
        return None

    def _mend(self):
        self._note("mended")
        self.fault.mend()
        self._stage = "mended"

    def _happen(self, what):
        if what in ("stop", "crash", "reload", "rename", "button") and not self._is_running():
            self.later(5 * MIN, partial(self._happen, what))
        else:
            self._note(what)
            getattr(self, f"_{what}")(self._chance)

    def _is_running(self):
        return self._process.lockstep and self._stopping is None

    def _stop(self, chance):
        """The cycle goes on, allowing no heat, for as long as it keeps an exhauster running."""
        self._process.lockstep.cycle.guard.stopped = True
        self._stopping = spread(chance, STEP_S, 20 * MIN)

    def _crash(self, chance):
        self._process.save()
        after_s = chance.uniform(0, 5) * MIN
        self._unsaved_s += after_s + _LEASE_S + STEP_S
        self.later(after_s, partial(self._die, spread(chance, _LEASE_S + STEP_S, 20 * MIN)))

    def _die(self, for_s):
        if self._is_running():
            self._held_s = self._now_s + _LEASE_S - STEP_S
            self._leave("crash", for_s)

    def _leave(self, how, for_s):
        self._note(f"away for {for_s / MIN:.1f} min")
        self._process.end(self._now_s + for_s, how)
        self.away_s, self._stopping = self.away_s + for_s, None
        self.judge.forget()

    def _reload(self, chance):
        self._process.reload()

    def _rename(self, chance):
        self._process.reload(chance.choice(("z", "h", "s", "zhs")))

    def _door(self, chance):
        if doors := [it for zone in self.works.zones for it in zone.doors]:
            door = chance.choice(doors)
            door.made = True
            self.later(spread(chance, 1, 25) * MIN, lambda: setattr(door, "made", False))

    def _button(self, chance):
        zone = chance.choice(self.works.zones)
        zone.button.made, due_s = True, self._now_s + zone.table["button_min"] * MIN
        self.later(STEP_S, lambda: setattr(zone.button, "made", False))

        def check(points):
            until = points[f"zones/{zone.name}/override_until"]
            until_s = until and (datetime.fromisoformat(until) - self._start).total_seconds()
            if not until or abs(until_s - due_s) > STEP_S:
                self.judge.fail("button", f"{zone.name} has comfort until {until}")

        self._checks.append((self._now_s, check))

    def _service(self, chance):
        burner = chance.choice(self.works.burners)

        def order(word):
            taken = partial(setattr, burner, "out", word == "out")
            self.command(f"heaters/{burner.name}/service", word, taken)

        order("out")
        self.later(spread(chance, 10, 120) * MIN, partial(order, "in"))

    def _test(self, chance):
        """With nothing in its way, the heater runs for that long after its rest and pre-run."""
        works, seconds = self.works, chance.choice((30, 120, 600))
        burner, within_s = chance.choice(works.burners), seconds + 6 * MIN

        def taken():
            before = burner.ran_s, self._upsets
            self.judge.testing_until_s[burner] = self._now_s + within_s + 10 * MIN
            free = works.usable(burner) and min(works.cap_kw, works.site_cap_kw) == math.inf

            def check():
                ran_s = burner.ran_s - before[0]
                if free and self._upsets == before[1] and ran_s < seconds and not self.may_cool:
                    self.judge.fail("test", f"{burner.name} ran {ran_s:.0f} of {seconds} s")

            self.later(within_s, check)

        self.command(f"heaters/{burner.name}/test", seconds, taken)

    def _cap(self, chance):
        works, minutes = self.works, chance.choice((15, 60, 120))
        kw = round(chance.choice((0, 0.3, 0.5, 0.7)) * works.rated_kw)

        def taken():
            works.cap_kw = kw
            self.later(minutes * MIN, lambda: setattr(works, "cap_kw", math.inf))

        self.command("site/power_cap", {"kw": kw, "minutes": minutes}, taken)

    def play(self, trace):
        works, levels, relays = self.works, {}, {}
        metered = {it for meter in works.meters for it in meter.burners}
        unmetered = [it for it in works.burners if it not in metered]
        for self._now_s in range(0, END_S + 1, STEP_S):
            self.judge.now_s = self._now_s
            while self._agenda and self._agenda[0][0] <= self._now_s:
                heapq.heappop(self._agenda)[2]()
            if self._now_s >= self._process.back_s:
                levels, relays = self._cycle(trace)
            elif self._now_s >= self._held_s:
                levels, relays = {}, {}
            works.advance(self._now_s, levels, relays)
            self._estimated_kwh += sum(it.level * it.rated_kw for it in unmetered) * STEP_S / HOUR
            if not self.may_cool:
                self.judge.warmth()

    def _cycle(self, trace):
        judge, now_s, values = self.judge, self._now_s, self.works.read()
        orders, stopping = [], self._stopping is not None
        if not stopping:
            orders, self._commands = self._commands, []
        result, levels = self._process.step(now_s, values, [it for it, _ in orders])
        cycle = self._process.lockstep.cycle
        cycle.guard.stopped = stopping  # a reload makes another cycle
        for (command, taken), ack in zip(orders, result.acks, strict=True):
            self._note(f"{command.point} = {command.value} {ack.reason or ''}".strip())
            if ack.ok:
                taken()
            elif not command.point.endswith("/test"):
                judge.fail("refused", f"{command.point}: {ack.reason}")
        relays = {self._own(name): it for name, it in result.contactors.items()}
        standing = {
            self._own(name): (it.condition.severity == "critical", it.condition.message)
            for name, it in cycle.annunciator.active.items()
        }
        if trace:
            trace(now_s, self.works, values, levels, relays, result)
        judge.outputs(levels, relays, stopping)
        judge.alarms(standing)
        if not stopping:
            judge.fault_relay(standing, relays)
            self._time_alarm(standing)
        if self._checks or now_s % (15 * MIN) == 0:
            self._audit(cycle, result, levels)
        if stopping and not any(relays[f"fans/{it.name}"] for it in self.works.fans):
            self._leave("stop", self._stopping)
        return levels, relays

    def _time_alarm(self, standing):
        fault, judge = self.fault, self.judge
        if self._stage == "sound" or not fault.alarms:
            return
        told = [name for name in standing if any(fnmatchcase(name, it) for it in fault.alarms)]
        if self._stage == "mended":
            latched = any(it.latched for it in self.works.interlocks)
            if judge.lasted("stale", told and fault.shows() and not latched) > _CLEARS_S:
                judge.fail("stale alarm", f"{told[0]} outlasts its cause")
        elif self.alarm_s is None and told:
            self.alarm_s = self._shown_s
        elif self.alarm_s is None and fault.shows():
            self._shown_s += STEP_S
            if self._shown_s > fault.within_s:
                judge.fail("late alarm", f"no {fault.alarms[0]} in {fault.within_s:.0f} s")
        elif fault.unbroken:
            self._shown_s = 0.0

    def _audit(self, cycle, result, levels):
        points = {self._own(k): it.value for k, it in Telemetry(cycle).points(result).items()}
        self.judge.energy_rises(points)
        while self._checks:
            at_s, check = self._checks.pop()
            if at_s == self._now_s:
                check(points)
        if self._now_s == END_S:
            self.judge.accounts(points, levels, self._estimated_kwh, self._unsaved_s)


def _own(names, path):
    """The plant's name for what the daemon may have had renamed."""
    return "/".join(names.get(word.rstrip("x"), word) for word in path.split("/"))
