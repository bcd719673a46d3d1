"""One scenario: a plant, a moment and a fault or two, all drawn from its seed and number."""

import asyncio
import math
import random
import time
from fnmatch import fnmatch
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from unittest.mock import patch

from daemon.cycle.alarms import Severity
from tests.benchmarks.campaign.host import Host
from tests.benchmarks.campaign.judge import Judge
from tests.benchmarks.campaign.plants import CYCLE_S, LEASE_S, NAMES, plant
from tests.benchmarks.campaign.table import FROM_FIRST, ROWS, SUMMED, pair
from tests.benchmarks.campaign.timing import VirtualLoop
from tests.benchmarks.campaign.warm_up import starts

_LOOK_AFTER_S = 0.9  # each cycle, when its writes are done
_LEAD_S = (60, 600)
_AFTER_S = LEASE_S + 2 * CYCLE_S


class Outcome(NamedTuple):
    number: int
    plant: str
    fault: str
    target: str
    violations: dict
    alarm: str | None
    alarm_s: float | None  # on the fault's own clock
    latent: bool  # it never showed for as long as its stated time, and raised no alarm
    hottest_k: float
    peak_w_m2: float
    rogue_peak_w_m2: float
    hours: float
    cpu_s: float


def draw(seed, number, pairs=False):
    """The plant's name, the row of the table, and the source of all further chance."""
    chance = random.Random(f"{seed}/{number}")
    name = chance.choice(NAMES)
    rows = [row for row in ROWS if row.applies_to(name)]
    if pairs:
        return name, pair(*chance.sample([it for it in rows if it.name != "none"], 2)), chance
    return name, chance.choices(rows, [row.weight for row in rows])[0], chance


def run(seed, number, without=None, pairs=False):
    name, row, chance = draw(seed, number, pairs)
    start = chance.choice(starts(plant(name)))
    began_s = time.process_time()
    simulation, cycle = start.copy(plant(name), chance.randrange(2**32))
    first_s = simulation.elapsed_s
    with (
        TemporaryDirectory() as folder,
        asyncio.Runner(loop_factory=lambda: VirtualLoop(first_s - CYCLE_S)) as runner,
    ):
        host = Host(plant(name).site, simulation, Path(folder), without)
        story = Story(plant(name), simulation, host, row, chance)
        runner.run(story.play(cycle))
    judge = story.judge
    return Outcome(
        *(number, name, row.name, story.target, judge.violations),
        *(story.alarm, story.alarm_s, bool(row.alarms) and not (story.alarm or story.overdue)),
        *(judge.hottest_k, judge.peak_w_m2, judge.rogue_peak_w_m2),
        *((simulation.elapsed_s - first_s) / 3600, time.process_time() - began_s),
    )


class Story:
    def __init__(self, plant, simulation, host, row, chance):
        self.plant, self.simulation, self.host, self.chance = plant, simulation, host, chance
        self.judge = Judge(plant, simulation)
        self.target, self.place = "", "site/"  # the fault says what it struck, and where
        self.shows = lambda truth: True  # whether the fault now makes a difference
        self.alarm = self.alarm_s = None
        self.overdue = self.killed = False
        self._row = row
        self._struck = self._following = False
        self._looked_s = simulation.elapsed_s
        self._shown_s = 0.0  # the fault's own clock
        self._showed_at_s = None  # the last look, if it showed then

    async def play(self, cycle):
        with patch.object(self.simulation, "drive"):  # the plant does not feel the hand-over
            self.host.take_over(cycle)
            await asyncio.sleep(CYCLE_S + _LOOK_AFTER_S)
        for twin in self.simulation.twins.values():
            twin.stick({})  # from now on the relays alone decide
        try:
            await self.watch(self.chance.uniform(*_LEAD_S))
            await asyncio.sleep(self.chance.randrange(CYCLE_S))
            self._catch_up()
            await self._suffer(self._row)
        finally:
            await self.host.close()

    async def watch(self, seconds, until=lambda: False):
        loop = asyncio.get_running_loop()
        end_s = loop.time() + seconds
        while loop.time() < end_s and not until():
            await asyncio.sleep(CYCLE_S - (loop.time() - _LOOK_AFTER_S + 1e-3) % CYCLE_S + 1e-3)
            self._look(alive=self.host.cycle is not None)

    async def stall(self, seconds):
        """Like `restart`, it ends on the old beat, so that the judge still looks after a cycle."""
        loop = asyncio.get_running_loop()
        for _ in range(math.ceil(seconds / CYCLE_S)):
            loop.block(CYCLE_S - loop.time() % CYCLE_S)
            self._look(alive=False)

    async def restart(self):
        await asyncio.sleep(CYCLE_S - asyncio.get_running_loop().time() % CYCLE_S)
        self.host.start()

    async def _suffer(self, row):
        self._struck = True
        await row.strike(self)
        if not row.alarms:
            await self.watch(row.watch_s)
            return
        self._following = True
        self._follow_fault(self._catch_up(), {})
        await self.watch(row.watch_s, lambda: self.alarm or self.overdue)
        await self.watch(
            row.within_s + CYCLE_S, lambda: self.alarm or self.overdue or not self._shown_s
        )
        self._following = False
        await self.watch(_AFTER_S)
        if row.sequel:
            await row.sequel(self)

    def _catch_up(self):
        self.simulation.advance_to(float(math.floor(asyncio.get_running_loop().time())))
        return self.simulation.truth()

    def _look(self, alive):
        truth, judge, row = self._catch_up(), self.judge, self._row
        alarms = {}
        if alive:
            listed = self.host.cycle.annunciator.listed()  # one may last a single cycle
            alarms = {
                it.condition.id: it for it in listed if it.active or it.seen_s > self._looked_s
            }
            self._looked_s = self.simulation.elapsed_s - 1
            judge.hear(self.host.cycle)
        if failure := self.host.failure:
            judge.fail("crash", failure)
        upset = self._struck and (bool(alarms) or row.drops_heat or self.killed)
        judge.look(truth, alive=alive, upset=upset)
        if not self._struck or row.harmless:
            for alarm_id, alarm in alarms.items():
                if alarm.condition.severity is Severity.CRITICAL and not self._expected(alarm_id):
                    judge.fail("false trip", alarm_id)
        if self._following and not self.alarm:
            self._follow_fault(truth, alarms)

    def _expected(self, alarm_id):
        names = {"place": self.place, "target": self.target}
        patterns = self._row.alarms if self._struck else ()
        return any(fnmatch(alarm_id, pattern.format(**names)) for pattern in patterns)

    def _follow_fault(self, truth, alarms):
        now_s, row = self.simulation.elapsed_s, self._row
        if self._showed_at_s is not None:
            self._shown_s += now_s - self._showed_at_s
        if self._shown_s > row.within_s:
            self.overdue = True
            seen = ", ".join(alarms) or "none"
            self.judge.fail("late alarm", f"nothing within {row.within_s:g} s; alarms: {seen}")
        if found := next(filter(self._expected, alarms), None):
            self.alarm, self.alarm_s = found, self._shown_s
            if row.cuts:
                self.judge.ban(self.place, row.name)
        if self.shows(truth) or (row.clock == FROM_FIRST and self._showed_at_s is not None):
            self._showed_at_s = now_s
        else:
            self._showed_at_s = None
            self._shown_s *= row.clock == SUMMED
