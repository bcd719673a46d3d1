"""The rules that hold in every scenario. Heat and temperature are the simulator's true ones."""

import math

from tests.benchmarks.campaign.plants import CYCLE_S, FURNACE, LEASE_S

HEAD_LIMIT_W_M2 = 200.0
OVERSHOOT_K = 10.0  # over a furnace's max_c: its sensors lag, and its elements hold heat
SWITCH_OFF_S = 2 * CYCLE_S
_AFTERGLOW_S = 900  # three time constants of a tube


class Judge:
    def __init__(self, plant, simulation):
        self.violations = {}  # by rule, the first of each
        self.rogues = set()  # heaters whose relays or outputs do not obey
        self.hottest_k = -math.inf  # over max_c
        self.peak_w_m2 = self.rogue_peak_w_m2 = 0.0
        self._plant, self._simulation = plant, simulation
        self._asked_s = dict.fromkeys(plant.site.heaters, simulation.elapsed_s)
        self._banned = {}  # heater: from when, and why
        self._edges = {}  # heater: whether it runs, and since when
        self._rogue_ran_s = self._excused_until_s = -math.inf

    def fail(self, rule, what):
        self.violations.setdefault(rule, f"at {self._simulation.elapsed_s:.0f} s, {what}")

    def ban(self, prefix, why):
        """From shortly after now until the end, whatever the daemon remembers."""
        for name in self._asked_s:
            if prefix in ("site/", f"heaters/{name}/", self._plant.place_of(name)):
                self._banned.setdefault(name, (self._simulation.elapsed_s + SWITCH_OFF_S, why))

    def excuse_switching(self, for_s):
        self._excused_until_s = self._simulation.elapsed_s + for_s

    def hear(self, cycle):
        """What a running daemon has just decided."""
        for name, heater in cycle.heaters.items():
            if heater.level:
                self._asked_s[name] = self._simulation.elapsed_s
        for alarm_id in cycle.guard.latches.tripped:
            words = alarm_id.split("/")
            self.ban("site/" if words[0] == "site" else f"{words[0]}/{words[1]}/", alarm_id)

    def look(self, truth, *, alive, upset):
        """While `upset`, a stop may be the work of a fault or of safety, and not of regulation."""
        now_s = self._simulation.elapsed_s
        for name in self._asked_s:
            running = bool(truth[f"heaters/{name}/running"])
            if name in self.rogues:
                self._rogue_ran_s = now_s if running else self._rogue_ran_s
            elif self._plant.kind == "hall":
                self._check_rhythm(name, running, now_s, upset)
            if running and (name not in self.rogues or self._plant.has_contactor):
                self._check_leave(name, now_s, alive)
        if self._plant.kind == "hall":
            self._check_hall(truth, now_s)
        else:
            self._check_furnace(truth)

    def _check_leave(self, name, now_s, alive):
        from_s, why = self._banned.get(name, (math.inf, ""))
        if now_s > from_s:
            self.fail("latch", f"{name} runs in spite of {why}")
        # A live daemon may spend an order up to a third of a lease after it was given.
        lease_s = LEASE_S * (4 / 3 if alive else 1)
        if name not in self.rogues and now_s > self._asked_s[name] + lease_s:
            self.fail("lease", f"{name} runs {now_s - self._asked_s[name]:.0f} s after its order")

    def _check_rhythm(self, name, running, now_s, upset):
        if now_s < self._excused_until_s:
            self._edges.pop(name, None)
        ran, since_s = self._edges.setdefault(name, (running, -math.inf))
        if running == ran:
            return
        self._edges[name] = running, now_s
        heater = self._plant.site.heaters[name]
        least_s = heater.min_off_s if running else 0 if upset else heater.min_on_s
        if now_s - since_s < least_s - CYCLE_S:  # the judge looks once a cycle
            self.fail("short cycle", f"{name} {'ran' if ran else 'rested'} {now_s - since_s:.0f} s")

    def _check_hall(self, truth, now_s):
        for name, zone in self._plant.site.zones.items():
            self._check_temperature(name, truth[f"zones/{name}/operative"], zone.max_c, 0.0)
        peak_w_m2 = self._simulation.plant.peak_irradiance_w_m2()
        if now_s - self._rogue_ran_s < _AFTERGLOW_S:
            self.rogue_peak_w_m2 = max(self.rogue_peak_w_m2, peak_w_m2)
            return
        self.peak_w_m2 = max(self.peak_w_m2, peak_w_m2)
        if peak_w_m2 > HEAD_LIMIT_W_M2:
            self.fail("irradiance", f"{peak_w_m2:.0f} W/m² falls on a head")

    def _check_furnace(self, truth):
        furnace = self._plant.site.furnaces[FURNACE]
        for name in furnace.sections:
            true_c = truth[f"furnace/{name}/chamber"]
            self._check_temperature(name, true_c, furnace.max_c, OVERSHOOT_K)

    def _check_temperature(self, name, true_c, max_c, allowed_k):
        self.hottest_k = max(self.hottest_k, true_c - max_c)
        if true_c > max_c + allowed_k:
            self.fail("over-temperature", f"{name} is at {true_c:.0f} °C")
