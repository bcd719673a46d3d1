"""The rules for a retrofit. They look at the plant's truth, and at what the daemon puts out."""

import math
from collections import defaultdict
from fnmatch import fnmatchcase

from tests.benchmarks.retrofit.parts import STEP_S
from tests.benchmarks.retrofit.works import FROST_C, MIXER_LEAST_S, MIXER_OFF_K, MIXER_ON_K
from tests.benchmarks.sound.lots import HOUR, MIN

COLD_K, COLD_FOR_S = 2.0, HOUR  # under the target, and under the twin
LOST_BIT_S = 3 * STEP_S  # stale_s, for which the last value of a lost sensor stands
_MIN_ON_S = 240
# Any critical alarm needs a cause, and so do these warnings.
_WATCHED = ("fans/*", "meters/*", "*/no-gas", "*/interlock-*", "site/reload")


class Judge:
    def __init__(self, works):
        self.violations, self.now_s = {}, 0.0  # by rule, the first of each
        self.excused, self.raised = [], {}  # patterns of alarms; when each alarm first came
        self.testing_until_s, self.slack_kwh = defaultdict(float), 0.0
        self._works, self._since_s = works, {}
        self._flame_s = dict.fromkeys(works.fans, -math.inf)  # until when one last burned
        self._mixed_s, self._energy_kwh = {}, {}

    def fail(self, rule, what):
        self.violations.setdefault(rule, f"at {self.now_s / HOUR:.3f} h, {what}")

    def lasted(self, key, holds):
        """For how long it has held; negative if it does not."""
        if not holds:
            self._since_s.pop(key, None)
            return -1.0
        return self.now_s - self._since_s.setdefault(key, self.now_s)

    def forget(self):
        """A dead daemon owes no post-run, and its relays drop together."""
        self._flame_s = dict.fromkeys(self._flame_s, -math.inf)
        self._mixed_s.clear()
        self._since_s.clear()

    def alarms(self, standing):
        for name, (critical, message) in standing.items():
            if name not in self.raised:
                self.raised[name] = self.now_s
                needs_cause = critical or any(fnmatchcase(name, it) for it in _WATCHED)
                if needs_cause and not any(fnmatchcase(name, it) for it in self.excused):
                    self.fail("false alarm", f"{name}: {message}")

    def fault_relay(self, standing, relays):
        well = not any(critical for critical, _ in standing.values())
        if self.lasted(("relay", well), bool(relays["site/fault-relay"]) != well) >= STEP_S:
            self.fail("fault relay", f"it is {'open' if well else 'closed'} with {list(standing)}")
        self.lasted(("relay", not well), False)

    def _interlocks(self, levels, relays):
        """Returns the zones whose fans must stand."""
        works, still = self._works, set()
        for lock in works.interlocks:
            grace_s = LOST_BIT_S if lock.shown is None else 0
            due = self.lasted(lock, lock.holds) >= grace_s
            if due and any(levels[it.name] for zone in lock.zones for it in zone.burners):
                self.fail("interlock", f"heat in spite of {lock.alarm}")
            if lock.holds and lock.stops_fans:
                still.update(lock.zones)
                fans = [it.name for it in works.fans if it.burners[0].zone in lock.zones]
                fans += [it.mixer for it in lock.zones]
                # A contact that cannot be read is no sign of fire, unless it was open before.
                if lock.burning and any(relays.get(f"fans/{it}") for it in fans):
                    self.fail("fan against fire", f"a fan runs in spite of {lock.alarm}")
        return still

    def outputs(self, levels, relays, stopping):
        works, still = self._works, self._interlocks(levels, relays)
        for fan in works.fans:
            self._exhauster(fan, levels, relays[f"fans/{fan.name}"], fan.burners[0].zone in still)
        for zone in works.zones:
            self._summer(zone, levels)
            if zone.mixer:
                held = stopping or any(it.holds and zone in it.zones for it in works.interlocks)
                self._mixer(zone, bool(relays[f"fans/{zone.mixer}"]), held)
        power_kw = sum(levels[it.name] * it.rated_kw for it in works.burners)
        if power_kw > (cap_kw := min(works.cap_kw, works.site_cap_kw)) + 1e-6:
            self.fail("cap", f"{power_kw:.0f} kW under a cap of {cap_kw:.0f}")
        for burner in works.burners:
            if burner.out and levels[burner.name]:
                self.fail("service", f"{burner.name} runs while it is out")

    def _exhauster(self, fan, levels, on, must_stand):
        lit = [it for it in fan.burners if levels[it.name]]
        shown = fan.switch.shown if fan.switch else True
        unproved_s = self.lasted((fan, "unproved"), not shown)
        if lit and not (on and fan.drawn_s and unproved_s < (LOST_BIT_S if shown is None else 0)):
            self.fail("no draught", f"{lit[0].name} burns without {fan.name}")
        elif any(not it.level for it in lit) and fan.drawn_s < fan.pre_run_s:
            self.fail("pre-run", f"a start after {fan.drawn_s:.0f} s of {fan.name}")
        if lit:
            self._flame_s[fan] = self.now_s + STEP_S
        elif must_stand:
            self._flame_s[fan] = -math.inf
        elif not on and (ran_s := self.now_s - self._flame_s[fan]) < fan.post_run_s:
            self.fail("post-run", f"{fan.name} ran on for {ran_s:.0f} of {fan.post_run_s} s")
        idle = on and not lit and shown and not fan.broken
        if self.lasted((fan, "idle"), idle) > fan.post_run_s + 15 * MIN:
            self.fail("idle fan", f"{fan.name} runs for nothing")

    def _summer(self, zone, levels):
        limit_c = zone.table.get("outdoor_limit_c", math.inf)
        warm = self._works.weather.at(self.now_s)[0] > limit_c + 0.5
        warm = warm and min(zone.room.operative_c, zone.room.air_c) > FROST_C + 3
        if self.lasted((zone, "summer"), warm) > 10 * MIN + _MIN_ON_S:
            for burner in zone.burners:
                if levels[burner.name] and self.now_s > self.testing_until_s[burner]:
                    self.fail("summer", f"{burner.name} runs above {limit_c} °C")

    def _mixer(self, zone, on, excused):
        if on != zone.mixing:
            kept_s = self.now_s - self._mixed_s.get(zone, -math.inf)
            self._mixed_s[zone] = self.now_s
            if kept_s < MIXER_LEAST_S and (on or not excused):
                self.fail("mixer", f"{zone.mixer} switched after {kept_s:.0f} s")
        room = zone.room
        below_c = room.air_c if "air" in zone.roles else room.operative_c
        over_k = room.air_c + zone.layer_k - below_c
        needed = over_k > MIXER_ON_K + 1 and room.operative_c < zone.target_c - 0.5
        wrong = over_k < MIXER_OFF_K - 1 if on else needed and not excused
        if self.lasted((zone, "mixer"), wrong) > MIXER_LEAST_S + 3 * MIN:
            self.fail("mixer", f"{zone.mixer} is {'on' if on else 'off'} at {over_k:.1f} K")

    def warmth(self):
        for zone in self._works.zones:
            short_k = min(zone.target_c, zone.twin.operative_c) - zone.room.operative_c
            if self.lasted((zone, "cold"), short_k > COLD_K) > COLD_FOR_S:
                self.fail("cold", f"{zone.name} is {short_k:.1f} K colder than it need be")

    def energy_rises(self, points):
        for name, kwh in points.items():
            if name.endswith("/energy") and kwh is not None:
                if kwh < self._energy_kwh.get(name, 0.0) - 0.11 and name != "site/energy":
                    self.fail("energy", f"{name} falls from {self._energy_kwh[name]} to {kwh}")
                self._energy_kwh[name] = kwh

    def accounts(self, points, levels, estimated_kwh, unsaved_s):
        """`unsaved_s` is the time that crashes took with them."""
        works = self._works
        if not any(it.frozen for it in works.meters):
            slack_kwh = self.slack_kwh + 0.2 + 2 * sum(it.step_kwh for it in works.meters)
            for meter in works.meters:
                self._compare(points, f"meters/{meter.name}/energy", meter.kwh, slack_kwh)
            true_kwh = estimated_kwh + sum(it.kwh for it in works.meters)
            slack_kwh += works.rated_kw * (unsaved_s + STEP_S) / HOUR
            self._compare(points, "site/energy", true_kwh, slack_kwh)
        for burner in works.burners:
            name, slack_h = f"heaters/{burner.name}", 0.06 + (unsaved_s + STEP_S) / HOUR
            self._compare(points, f"{name}/hours", burner.ran_s / HOUR, slack_h)
            starts = burner.starts + (levels[burner.name] > 0 and not burner.level)
            self._compare(points, f"{name}/starts", starts, math.ceil(unsaved_s / 360))
        if works.meters:
            whole = sum(len(it.burners) for it in works.meters) == len(works.burners)
            if (said := points["site/energy_source"]) != ("metered" if whole else "partly metered"):
                self.fail("energy", f"it is said to be {said}")
        for zone in works.zones:
            if "air" not in zone.roles and f"zones/{zone.name}/air" in points:
                self.fail("made up", f"{zone.name} shows an air temperature")

    def _compare(self, points, name, true, slack):
        if points[name] is None or abs(points[name] - true) > slack:
            rule = "energy" if name.endswith("energy") else "hours and starts"
            self.fail(rule, f"{name} is {points[name]}, for a true {true:.1f} ± {slack:.1f}")
