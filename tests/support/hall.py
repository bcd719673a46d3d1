"""The cycle against a simulated hall, in virtual time, with the whole hall as one zone."""

import statistics
from datetime import datetime

from daemon.lab.plant import load_scenario
from simulator.simulation import Simulation
from tests.support.rig import Rig
from tests.support.sites import make_site

STEP_S = 60
TUBES = [f"tube-{number}" for number in range(1, 9)]


def hall_site(folder, changes=None, zone="", placed_at_m=None):
    """The smallest site, with all eight tubes of the reference hall. `zone` adds keys to it."""

    def place(index):
        if placed_at_m is None:
            return ""
        x_m, y_m = 7.5 + 15 * (index // 2), 6 + 12 * (index % 2)
        return f"geometry = {{ x_m = {x_m}, y_m = {y_m}, height_m = {placed_at_m} }}\n"

    more = "".join(
        f'[heaters.{name}]\ndevice = "relays"\nchannel = {name[-1]}\npower_kw = 25\n{place(index)}'
        for index, name in enumerate(TUBES[1:], 1)
    )
    basics = {
        '["tube-1"]': str(TUBES),
        "lease_s = 10": "lease_s = 120",
        'kind = "tube"\n': place(0),
    }
    return make_site(folder, basics | (changes or {}), f"{zone}\n{more}")


class HallRig(Rig):
    """`log` has the simulator's truth at each step. Sensors and heaters in `dead` do nothing."""

    def __init__(self, site, start="2027-01-11T00:00+01:00"):
        self.simulation = Simulation(load_scenario("reference-hall"), datetime.fromisoformat(start))
        super().__init__(site, self.simulation.start)
        self.log = []
        self.dead = set()

    def hours(self, hours, **more):
        for _ in range(round(hours * 3600 / STEP_S)):
            self.simulation.advance_to(self.now_s + STEP_S)
            truth = self.simulation.truth()
            self.log.append(truth)
            read = {
                name: None if name in self.dead else round(truth[f"zones/west/{name}"], 1)
                for name in ("air", "globe")
            }
            for name, level in self.step(STEP_S, **read, **more).levels.items():
                self.simulation.set_level(name, 0.0 if name in self.dead else level)
        return self

    def between(self, key, start_h, end_h):
        rows = self.log[int(start_h * 3600 / STEP_S) : int(end_h * 3600 / STEP_S)]
        return [row[key] for row in rows]

    def mean(self, key, start_h, end_h):
        return statistics.fmean(self.between(key, start_h, end_h))

    def felt_c(self, start_h, end_h):
        return self.mean("zones/west/operative", start_h, end_h)

    def value(self, point):
        return self.points[f"zones/bay/{point}"].value
