"""Shares a zone's demand among its heaters: on/off, two-stage and modulating."""

from collections.abc import Callable, Sequence

from daemon.cycle.heaters import Heater

_HIGH_FIRE_PERIOD_S = 300.0  # going to high fire is no start
_HAND_OVER_S = 7200.0  # after so long with no switching, a heater makes way for an idle one

Headroom = Callable[[str], float]  # the highest level that the site's limits leave a heater


class Staging:
    """Lights as many heaters as it can at low fire, for even warmth, and then turns them up.

    It keeps an account of energy owed, and always switches the heater that has waited longest.
    A heater that is needed half the time starts once in `period_s`, and any other less often.
    """

    def __init__(self, heaters: Sequence[Heater]) -> None:
        # Heaters that are listed together tend to hang together, so turns go 1, 5, 3, 7, 2, ...
        turns = sorted(range(len(heaters)), key=lambda index: f"{index:016b}"[::-1])
        self._heaters = heaters = [heaters[index] for index in turns]
        self.period_s = 1800.0
        self._largest_kw = max(heater.section.installed_kw for heater in heaters)
        self._owed_kj = self._surplus_kj = 0.0
        self._run_s = {heater.name: 0.0 for heater in heaters}
        self._stages = [heater for heater in heaters if heater.section.control == "two-stage"]
        self._smooth = [heater for heater in heaters if heater.section.control == "modulating"]

    def share(
        self,
        now_s: float,
        step_s: float,
        demand_kw: float,
        levels: dict[str, float],
        headroom: Headroom,
    ) -> None:
        """Changes its heaters' entries in `levels`, which hold the present ones."""
        short_kw = demand_kw - self._power_kw(levels)
        if demand_kw <= 0 and short_kw == 0:
            self._owed_kj = 0.0
            return
        limit_kj = self.period_s / 4 * self._largest_kw
        was_kj = min(max(self._owed_kj, -limit_kj), limit_kj)
        self._owed_kj = min(max(was_kj + short_kw * step_s, -limit_kj), limit_kj)
        self._surplus_kj += was_kj - self._owed_kj
        # Sorted in place, so that heaters which switch together keep their turns.
        self._heaters.sort(key=lambda heater: heater.switched_s)
        queue = self._heaters
        for heater in queue:
            self._run_s[heater.name] += step_s * heater.level
        if queue[0].level and queue[0].switched_s == queue[-1].switched_s:
            last = min(range(len(queue)), key=lambda index: self._run_s[queue[index].name])
            queue[:] = queue[last + 1 :] + queue[: last + 1]  # the least used will stop last
        self._light(now_s, demand_kw, queue, levels, headroom)
        self._hand_over(now_s, queue, levels, headroom)
        if self._stages:
            self._stage(demand_kw, levels, headroom)
        if self._smooth:
            self._modulate(demand_kw, levels, headroom)

    def take_surplus_kj(self) -> float:
        """What whole heaters gave beyond the demand since the last call, and will make up for."""
        surplus_kj, self._surplus_kj = self._surplus_kj, 0.0
        return surplus_kj

    def _light(
        self,
        now_s: float,
        demand_kw: float,
        queue: list[Heater],
        levels: dict[str, float],
        headroom: Headroom,
    ) -> None:
        lit = [heater.section for heater in queue if heater.level]
        low_kw = sum(each.lowest_level * each.installed_kw for each in lit)
        high_kw = sum(each.installed_kw for each in lit)
        for heater in queue:
            name, lowest = heater.name, heater.section.lowest_level
            base_kw = lowest * heater.section.installed_kw
            if heater.level:
                spare = demand_kw <= 0 or self._worth(
                    low_kw - demand_kw, -1, base_kw, self.period_s
                )
                if not (spare and heater.may_stop(now_s)):
                    continue
                levels[name], sign = 0.0, -1
            else:
                fits = demand_kw - low_kw >= 0.99 * base_kw
                wanted = fits or self._worth(demand_kw - high_kw, 1, base_kw, self.period_s)
                if not (wanted and heater.may_start(now_s) and _fits(heater, levels, headroom)):
                    continue
                sign = 1
            low_kw += sign * base_kw
            high_kw += sign * heater.section.installed_kw

    def _hand_over(
        self, now_s: float, queue: list[Heater], levels: dict[str, float], headroom: Headroom
    ) -> None:
        tired = next((h for h in queue if h.level and levels[h.name]), None)
        if (
            tired is None
            or now_s - queue[-1].switched_s < _HAND_OVER_S
            or not tired.may_stop(now_s)
        ):
            return
        level, levels[tired.name] = levels[tired.name], 0.0
        for fresh in queue:
            idle = not (fresh.level or levels[fresh.name]) and fresh.may_start(now_s)
            alike = fresh.section.installed_kw == tired.section.installed_kw
            if idle and alike and _fits(fresh, levels, headroom):
                return
        levels[tired.name] = level

    def _stage(self, demand_kw: float, levels: dict[str, float], headroom: Headroom) -> None:
        """High fire goes round in turn too: the heater last switched joins the back."""
        period_s = _HIGH_FIRE_PERIOD_S
        for heater in [heater for heater in self._stages if levels[heater.name]]:
            name, low = heater.name, heater.section.lowest_level
            top_kw = (1 - low) * heater.section.installed_kw
            short_kw = demand_kw - self._power_kw(levels)
            if levels[name] == 1 and self._worth(-short_kw, -1, top_kw, period_s):
                levels[name] = low
            elif (
                levels[name] < 1
                and self._worth(short_kw, 1, top_kw, period_s)
                and headroom(name) >= 1
            ):
                levels[name] = 1.0
            else:
                continue
            self._stages.remove(heater)
            self._stages.append(heater)

    def _modulate(self, demand_kw: float, levels: dict[str, float], headroom: Headroom) -> None:
        lit = [heater for heater in self._smooth if levels[heater.name]]
        for heater in lit:
            levels[heater.name] = _least(heater)
        short_kw = demand_kw - self._power_kw(levels)
        span_kw = sum((1 - _least(heater)) * heater.section.installed_kw for heater in lit)
        for heater in lit:
            least, power_kw = _least(heater), heater.section.installed_kw
            wanted = least + (1 - least) * min(max(short_kw / span_kw, 0.0), 1.0)
            levels[heater.name] = level = max(min(wanted, headroom(heater.name)), least)
            short_kw -= (level - least) * power_kw
            span_kw = max(span_kw - (1 - least) * power_kw, 1e-9)

    def _power_kw(self, levels: dict[str, float]) -> float:
        return sum([levels[h.name] * h.section.installed_kw for h in self._heaters])

    def _worth(self, gap_kw: float, sign: int, power_kw: float, period_s: float) -> bool:
        """The gap counts as positive in the direction that this switch would go."""
        if gap_kw <= 0:
            return False
        return gap_kw >= 0.99 * power_kw or gap_kw + 4 * sign * self._owed_kj / period_s >= power_kw


def _least(heater: Heater) -> float:
    """A valve that can shut fully still counts as on while it is being modulated."""
    return heater.section.lowest_level or 0.001


def _fits(heater: Heater, levels: dict[str, float], headroom: Headroom) -> bool:
    """Lights the heater at low fire, if the limits allow it."""
    if headroom(heater.name) < _least(heater):
        return False
    levels[heater.name] = _least(heater)
    return True
