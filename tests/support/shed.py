"""A hall of three nodes that shares nothing with the simulator, in lockstep with the cycle."""

import random
from datetime import datetime, timedelta

from daemon.base.command import Command
from daemon.site.loading import load_site
from daemon.tools.step.lines import Line
from daemon.tools.step.lockstep import Lockstep
from tests.support.sites import write_site

MONDAY = datetime.fromisoformat("2027-01-11T00:00+01:00")
ALWAYS = {"Mon-Fri 06:00-14:30": "Mon-Sun 00:00-24:00"}
NO_GLOBE = {'globe = "globe"\n': ""}
PANEL = {'kind = "tube"': 'kind = "panel"'}
OUTDOOR = """outdoor = "outdoor"
[sensors.outdoor]
device = "inputs"
register = { table = "input", address = 2, type = "int16", scale = 0.1 }
"""


class Shed:
    """Full heat holds it `lift_k` above the weather. `misread` may change a step's readings."""

    def __init__(self, folder, changes=None, extra="", lift_k=45, inside_c=18, outdoor_c=0):
        self.folder, self.lift_k, self.outdoor_c, self.noise_k = folder, lift_k, outdoor_c, 0.03
        minutes = {"cycle_s = 1.0": "cycle_s = 60", "stale_s = 10\n": "", "e_s = 10": "e_s = 180"}
        self.path = write_site(folder, minutes | (changes or {}), extra)
        self.site = load_site(self.path)
        self.time, self.lockstep = MONDAY, None
        self.air_c = self.mass_c = self.globe_c = inside_c
        self.glow = self.door = 0.0
        self.gas, self.welded, self.misread = True, False, lambda read: read
        self.felt_c, self.levels, self.events = [], [], []
        self._noise = random.Random(1)

    def hours(self, hours, reload=False, commands=()):
        commands = [Command(*each) for each in commands]
        for _ in range(round(60 * hours)):
            true = {"air": self.air_c, "globe": self.globe_c, "outdoor": self.outdoor_c}
            read = {
                name: round(self._noise.gauss(true[name], self.noise_k), 1)
                for name in true
                if name in self.site.sensors
            }
            line = Line(self.time, self.misread(read), commands, reload)
            self.lockstep = self.lockstep or Lockstep(self.path, self.site, self.folder, line)
            self.result = result = self.lockstep.step(line)
            self.events += result.events
            self.levels.append(result.levels["tube-1"])
            closed = all(result.contactors.values())
            self._minute(max(self.levels[-1], self.welded) * self.gas * closed)
            reload, commands = False, []
        return self

    def restart(self, down_min=1):
        self.lockstep.save()
        self.lockstep = None
        for _ in range(down_min):
            self._minute(0.0)
        return self

    def _minute(self, level):
        """Flows are in kelvin, over the loss coefficient; capacities in minutes."""
        self.glow += (level - self.glow) * 60 / (30 + self.site.heaters["tube-1"].response_s)
        heat, to_mass = self.lift_k * self.glow, 4 * (self.air_c - self.mass_c)
        lost = (1 + self.door) * (self.air_c - self.outdoor_c)
        self.air_c += (0.5 * heat - to_mass - lost) / 100
        self.mass_c += (0.5 * heat + to_mass) / 2000
        radiant_c = self.mass_c + 0.12 * heat
        self.globe_c += (0.38 * self.air_c + 0.62 * radiant_c - self.globe_c) / 6.5
        self.felt_c.append((self.air_c + radiant_c) / 2)
        self.time += timedelta(minutes=1)

    @property
    def raised(self):
        return {it.id.removeprefix("zones/bay/") for it in self.events}

    @property
    def standing(self):
        return {it.removeprefix("zones/bay/") for it in self.lockstep.cycle.annunciator.active}

    @property
    def trips(self):
        return set(self.lockstep.cycle.guard.latches.tripped)
