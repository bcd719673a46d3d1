"""What a meter counted, against what its heaters were told to take."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from daemon.cycle.alarms import Condition, Severity
from daemon.cycle.safety.watchers.base import Findings, Seen, Watcher
from daemon.site.model import Site

_SETTLE_S, _FLOWING_S = 120.0, 600.0
_LEAK = 0.3  # of the least that any of its heaters takes: what may flow unexplained
_COUNTS = 3  # a late register moves once after the heaters have stopped, but not this often
_SHORTEST_S, _LONGEST_S = 300.0, 1200.0  # a window ends on a count, if one comes
_WANDER, _NOISE, _FIRST_DOUBT = 0.15, 0.1, 0.2  # shares of a rating; the first in five minutes
_DEAD, _ALIVE = 0.5, 0.7
# Less than this share of what was ordered is more than ratings and purges explain.
_ENOUGH, _SHORT_H = 0.75, 0.25  # the second, of a mean heater's running


@dataclass
class _Flow:
    """With every heater off."""

    off_s: float = 0.0
    excess_kwh: float = 0.0
    for_s: float = 0.0
    counts: int = 0


class MeterWatcher(Watcher):
    def __init__(self, site: Site, name: str) -> None:
        self._name, self._section = name, site.meters[name]
        self._serves = serves = self._section.serves
        heaters = [site.heaters[each] for each in serves]
        self._rated_kw = np.array([it.installed_kw for it in heaters])
        self._leak_kw = _LEAK * min(max(it.lowest_level, _LEAK) * it.installed_kw for it in heaters)
        self._poll_s = site.poll_s(self._section.sensor)
        zones = {n: it for n, it in site.zones.items() if not set(it.heaters).isdisjoint(serves)}
        # Without a contactor a trip would stop no gas, and only leave the hall cold.
        self._cut = [name for name, it in zones.items() if it.contactor or site.safety.contactor]
        self._burners = [it.kind != "element" for it in heaters]
        self._flow = _Flow()
        # A Kalman filter on the share of its rating that each heater takes.
        self._shares, self._doubt = np.ones(len(serves)), np.eye(len(serves)) * _FIRST_DOUBT**2
        self._dead: set[str] = set()
        self._short_kwh, self._short = 0.0, False
        self._begin()

    def watch(self, seen: Seen, findings: Findings) -> None:
        counter, levels = seen.counters[self._name], [seen.levels[each] for each in self._serves]
        if (kwh := counter.gained_kwh) is None or seen.gap:
            self._begin()
        else:
            self._run_s += np.multiply(levels, seen.step_s)
            self._span_s += seen.step_s
            self._metered_kwh += kwh
            if self._span_s >= (_SHORTEST_S if kwh else _LONGEST_S):
                self._learn(counter.count_kwh)
        if any(levels):
            self._flow = _Flow()
        elif self._flows(kwh or 0.0, seen.step_s, counter.count_kwh):
            self._report_flow(findings, bool(kwh))
        if self._short and not self._dead:
            message = (
                f"Meter {self._name} counts far less than its heaters should take. One of those "
                "that run together may get no gas or power. Test each alone, and check the meter."
            )
            findings.conditions.append(
                Condition(f"meters/{self._name}/short", Severity.WARNING, message)
            )
        for name in self._dead:
            message = (
                f"Heater {name} takes no gas or power by meter {self._name}, though it is switched "
                "on. It is still being asked. Check its supply and burner, and the meter."
            )
            findings.conditions.append(
                Condition(f"heaters/{name}/no-gas", Severity.WARNING, message)
            )

    def snapshot(self) -> dict[str, Any]:
        shares = zip(self._serves, self._shares.tolist(), strict=True)
        takes = {f"heaters/{name}": [share, name in self._dead] for name, share in shares}
        return takes | {"flow": asdict(self._flow), "short": [self._short_kwh, self._short]}

    def restore(self, saved: Mapping[str, Any], gap_s: float) -> None:
        for index, name in enumerate(self._serves):
            self._shares[index], dead = saved.get(f"heaters/{name}", (1.0, False))
            self._dead |= {name} if dead else set()
        self._short_kwh, self._short = saved["short"]
        if 0 <= gap_s <= _FLOWING_S:
            self._flow = _Flow(**saved["flow"])

    def _begin(self) -> None:
        self._run_s, self._span_s, self._metered_kwh = np.zeros(len(self._serves)), 0.0, 0.0

    def _sum_shortfall(self, ordered_kwh: float, count_kwh: float) -> None:
        """The filter cannot tell apart heaters that run together, but the sum still shows."""
        late_kwh = self._rated_kw.sum() * self._poll_s / 3600
        limit_kwh = self._rated_kw.mean() * _SHORT_H + late_kwh + 2 * count_kwh
        short_kwh = self._short_kwh + _ENOUGH * ordered_kwh - self._metered_kwh
        self._short_kwh = float(min(max(short_kwh, 0.0), limit_kwh))
        self._short = bool(short_kwh > (0.0 if self._short else limit_kwh))

    def _learn(self, count_kwh: float) -> None:
        ordered_kwh = self._run_s * self._rated_kw / 3600
        if all(self._burners):
            self._sum_shortfall(ordered_kwh.sum(), count_kwh)
        if total_kwh := ordered_kwh.sum():
            other_kwh = self._section.other_kw * self._span_s / 3600
            late_kwh = self._rated_kw[self._run_s > 0].sum() * self._poll_s / 3600
            noise = (_NOISE * total_kwh) ** 2 + count_kwh**2 + other_kwh**2 + late_kwh**2 / 4
            doubt = self._doubt + np.diag(_WANDER**2 * self._run_s / _SHORTEST_S)
            gain = doubt @ ordered_kwh / (ordered_kwh @ doubt @ ordered_kwh + noise)
            surprise_kwh = self._metered_kwh - ordered_kwh @ self._shares
            self._shares = (self._shares + gain * surprise_kwh).clip(0.0, 1.5)
            self._doubt = doubt - np.outer(gain, ordered_kwh @ doubt)
            most = self._shares + np.sqrt(self._doubt.diagonal())
            # Switching a welded heater makes no difference either, but then no gas is missing.
            missing = (ordered_kwh > 0) & (total_kwh - self._metered_kwh > _DEAD * ordered_kwh)
            for index, name in enumerate(self._serves):
                if self._burners[index] and most[index] < _DEAD and missing[index]:
                    self._dead.add(name)
                elif self._shares[index] > _ALIVE:
                    self._dead.discard(name)
        self._begin()

    def _flows(self, kwh: float, step_s: float, count_kwh: float) -> bool:
        """A running sum of what was counted beyond what is allowed."""
        flow = self._flow
        flow.off_s += step_s
        if flow.off_s <= _SETTLE_S + self._poll_s:
            return False
        limit_kwh = self._leak_kw * _FLOWING_S / 3600 + 2 * count_kwh
        allowed_kwh = (self._section.other_kw + self._leak_kw) * step_s / 3600
        flow.excess_kwh = min(flow.excess_kwh + kwh - allowed_kwh, 2 * limit_kwh)
        flow.for_s, flow.counts = flow.for_s + step_s, flow.counts + bool(kwh)
        if flow.excess_kwh <= 0:
            self._flow = flow = _Flow(flow.off_s)
        return flow.excess_kwh > limit_kwh and flow.for_s >= _FLOWING_S and flow.counts >= _COUNTS

    def _report_flow(self, findings: Findings, still: bool) -> None:
        what = f"Meter {self._name} counts, though all its heaters are switched off."
        check = "Look for a welded relay, a gas leak, or a user that other_kw leaves out."
        alarm = Condition(f"meters/{self._name}/flows", Severity.CRITICAL, f"{what} {check}")
        findings.conditions.append(alarm)
        for zone in self._cut if still else ():
            effect = f"Zone {zone} is off and its contactor is open until the alarm is reset."
            findings.latches.trip(f"zones/{zone}/unasked-heat", f"{what} {effect} {check}")
