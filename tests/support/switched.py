"""A hall with all kinds of contact, stepped as `radiantd step` does. It never warms."""

from datetime import timedelta

from daemon.base.command import Command
from daemon.cycle.telemetry import Telemetry
from daemon.site.loading import load_site
from daemon.tools.step.lines import Line
from daemon.tools.step.lockstep import Lockstep
from tests.support.sites import write_site
from tests.support.stepping import MONDAY_SHIFT

BITS = "draught", "fire", "crane", "button", "gate", "side"
SECOND_HEATER = {
    "[zones.bay]": '[heaters.tube-2]\ndevice = "relays"\nchannel = 2\npower_kw = 25\n[zones.bay]',
    '["tube-1"]': '["tube-1", "tube-2"]',
}
_SENSOR = '[sensors.{}]\ndevice = "inputs"\nregister = {{ table = "{}", address = {}{} }}\n'
SENSORS = "".join(
    [
        *(_SENSOR.format(name, "discrete", at, "") for at, name in enumerate(BITS)),
        *(_SENSOR.format(it, "input", 5 + at, ", scale = 0.1") for at, it in enumerate("xy")),
        _SENSOR.format("gas", "input", 9, ', type = "uint16", scale = 0.1, unit = "kWh"'),
    ]
)


class Switched:
    """`extra` goes on from the zone's table. `plant` may set `values` before each step."""

    def __init__(self, folder, extra="", changes=None, step_s=10, start=MONDAY_SHIFT, **values):
        self.folder, self.step_s, self.now = folder, step_s, start
        self.values = {"air": 10, "globe": 10, "x": 10, "y": 10, "gas": 0, "fire": 1, "crane": 1}
        self.values |= {"draught": 0, "button": 0, "gate": 0, "side": 0} | values
        self.plant = lambda it: None
        self.write(extra, changes)
        self.lockstep = self.result = None
        (folder / "state").mkdir(exist_ok=True)

    def write(self, extra, changes=None):
        changes = {"[heaters.tube-1]": SENSORS + "[heaters.tube-1]"} | (changes or {})
        changes |= {"cycle_s = 1.0": f"cycle_s = {self.step_s}\n", "stale_s = 10": ""}
        changes |= {"lease_s = 10": f"lease_s = {3 * self.step_s}"}
        self.path = write_site(self.folder, changes, extra)

    def step(self, commands=(), reload=False, **values):
        self.now += timedelta(seconds=self.step_s)
        if self.result:
            self.plant(self)
        self.values |= values
        line = Line(self.now, dict(self.values), list(commands), reload)
        if self.lockstep is None:
            self.lockstep = Lockstep(self.path, load_site(self.path), self.folder / "state", line)
        self.result = self.lockstep.step(line)
        return self

    def run(self, seconds, **values):
        for _ in range(round(seconds / self.step_s)):
            self.step(**values)
        return self

    def until(self, condition, most_s=3600):
        """The seconds that it took."""
        for count in range(1, round(most_s / self.step_s) + 1):
            if condition(self.step()):
                return count * self.step_s
        raise AssertionError(f"not within {most_s} s")

    def order(self, point, value):
        """The reason, if it is refused."""
        return self.step([Command(point, value)]).result.acks[0].reason

    def restart(self):
        self.lockstep.save()
        self.lockstep = None
        return self

    def output(self, name):
        return self.result.contactors[name]

    @property
    def lit(self):
        return {name for name, level in self.result.levels.items() if level}

    @property
    def alarms(self):
        return {key: it.condition for key, it in self.lockstep.cycle.annunciator.active.items()}

    @property
    def points(self):
        points = Telemetry(self.lockstep.cycle).points(self.result)
        return {name: it.value for name, it in points.items()}
