"""The cycle in virtual time, fed by hand."""

from datetime import datetime, timedelta

from daemon.base.command import Command
from daemon.base.instant import Instant
from daemon.cycle.cycle import Cycle
from daemon.cycle.result import Inputs
from daemon.cycle.telemetry import Telemetry
from daemon.site.wiring import raw_unit
from drivers.sample import DeviceHealth, Sample

MONDAY_SHIFT = datetime.fromisoformat("2027-01-11T07:00+01:00")


class Rig:
    def __init__(self, site, start=MONDAY_SHIFT):
        self.site = site
        self.start = start
        self.now_s = 0.0
        self.cycle = Cycle(site, 0.0)
        self.samples, self.setpoints = {}, {}
        self.health = {name: DeviceHealth(online=True) for name in site.devices}
        self.events, self.commands, self.acks, self.records = [], [], [], []
        self.result = None
        self.stuck = {}  # outputs that read back like this, whatever they are told

    def step(self, seconds=1.0, **values):
        """A sensor that is left out stays silent; one given as None reports a fault."""
        self.now_s += seconds
        for name, value in values.items():
            fault = "broken" if value is None else None
            self.samples[name] = Sample(value, raw_unit(self.site, name), self.now_s, 0.1, fault)
        levels = self.result.levels | self.result.contactors if self.result else {}
        levels |= self.stuck
        read_back = {name: Sample(level, "", self.now_s) for name, level in levels.items()}
        now = Instant(self.now_s, self.start + timedelta(seconds=self.now_s))
        commands, self.commands = self.commands, []
        inputs = Inputs(self.samples, read_back, self.health, self.setpoints, commands)
        self.result = self.cycle.step(now, inputs)
        self.acks += self.result.acks
        self.records += self.result.records
        self.events += self.result.events
        return self.result

    def command(self, point, value):
        """For the next step."""
        self.commands.append(Command(point, value))
        return self

    def run(self, seconds, step_s=1.0, **values):
        for _ in range(round(seconds / step_s)):
            self.step(step_s, **values)
        return self.result

    @property
    def heating(self):
        return any(self.result.levels.values())

    @property
    def points(self):
        return Telemetry(self.cycle).points(self.result)

    @property
    def alarms(self):
        last = {event.id: event.state for event in self.events}
        return {name for name, state in last.items() if state != "cleared"}
