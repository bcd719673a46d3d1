"""The radiant heat that the globe finds, set against what each heater was told to give."""

from collections import deque
from operator import mul
from typing import NamedTuple

from daemon.cycle.safety.watchers.hall.accounts import GLOBE_KEEPS, Account, Entry, Window
from daemon.cycle.safety.watchers.hall.trend import Tick, Trend, ticks

_FROM_AIR = 0.32  # how much of the air's change it follows within a tick
_NOISE_K = 0.05
_MODEL_DOUBT, _AIR_DOUBT = 0.08, 0.1  # of a change in heat, and in the air
_SURPRISE = 3.0  # standard deviations
SURE, LIKELY = 60.0, 25.0  # differences of chi-squared. One heater's start gives 30 to 60
_WINDOW = ticks(480)
_REVIEW = ticks(15)
_FIRST_EVIDENCE = 0.12  # squared changes of the zone's heat: about half of a full start
_LEARNING = 0.01
_LEAST_OF_PEERS = 0.4  # no heater is ever learned as having no effect
_LEAST_GAIN_K = 0.3  # the globe cannot vouch for heaters that move it less


class Review(NamedTuple):
    entries: list[Entry]
    sound: float  # the misfit if nothing is wrong
    accounts: list[Account]  # the best first


class Ledger:
    def __init__(self, trend: Trend) -> None:
        self.trend = trend
        self.gains_k: dict[str, float] = {}  # by heater, at full output
        self.suspects: set[int] = set()  # while there are any, nothing is learned
        self._entries: deque[Entry] = deque(maxlen=_WINDOW)
        self._tick: Tick | None = None
        self._review: Review | None = None
        self._count = 0
        self._surprised = -_WINDOW
        self._found = self._told = 0.0

    @property
    def lift_k(self) -> float:
        """Of the settled globe, by the radiation of full heat."""
        return sum(map(self.lift_of_k, self.trend.zone.heaters))

    def lift_of_k(self, heater: str) -> float:
        return self.gains_k.get(heater, 0.0) / (1 - GLOBE_KEEPS)

    def forget(self) -> None:
        self._entries.clear()

    def review(self) -> Review | None:
        """Now and then, while something is unexplained."""
        if self._tick is not self.trend.past[-1]:
            self._tick, self._review = self.trend.past[-1], None
            self._count += 1
            self._enter()
            in_doubt = self.suspects or self._count - self._surprised < _WINDOW
            if in_doubt and self._count % _REVIEW == 0 and len(self._entries) > _REVIEW:
                self._review = self._explain()
        return self._review

    def _enter(self) -> None:
        past, names = self.trend.past, self.trend.zone.heaters
        if len(past) < 3:
            return self.forget()
        first, second, third = past[-3], past[-2], past[-1]
        match first.read_c + second.read_c + third.read_c:
            case float(air_c), float(oldest_c), _, float(older_c), float(now_air_c), float(now_c):
                air_k = (now_air_c - air_c) / 2
                found_k = now_c - older_c - GLOBE_KEEPS * (older_c - oldest_c) - _FROM_AIR * air_k
            case _:
                return self.forget()
        levels = _unlagged(third, second)
        changes = [new - old for new, old in zip(levels, _unlagged(second, first), strict=True)]
        if not all(map(self.gains_k.__contains__, names)):
            return self._first_lesson(found_k, sum(map(mul, self.trend.shares, changes)))
        told_k = sum(map(mul, map(self.gains_k.__getitem__, names), changes))
        weight = 1 / (_NOISE_K**2 + (_MODEL_DOUBT * told_k) ** 2 + (_AIR_DOUBT * air_k) ** 2)
        if len(self._entries) == _WINDOW and self._count - self._surprised > _WINDOW // 2:
            self._learn(self._entries[0])
        self._entries.append(Entry(third.outputs, levels, changes, found_k, air_k, told_k, weight))
        if weight * (found_k - told_k) ** 2 > (1.5 * _SURPRISE) ** 2:
            self._surprised = self._count
        elif len(self._entries) > 1:
            last = self._entries[-2]
            error_k = found_k - told_k + last.found_k - last.told_k
            if error_k**2 > _SURPRISE**2 * 1.5 * (1 / weight + 1 / last.weight):
                self._surprised = self._count
        return None

    def _first_lesson(self, found_k: float, change: float) -> None:
        self._found += found_k * change
        self._told += change * change
        if self._told > _FIRST_EVIDENCE and abs(change) < 0.05:
            gain_k, self._found, self._told = self._found / self._told, 0.0, 0.0
            if gain_k > 1:
                for name, share in zip(self.trend.zone.heaters, self.trend.shares, strict=True):
                    self.gains_k[name] = gain_k * share

    def _learn(self, entry: Entry) -> None:
        """From the oldest entry only, which eight hours have not called into question."""
        if self.suspects or (size := sum(map(mul, entry.changes, entry.changes))) < 0.02:
            return
        gains_k, names = self.gains_k, self.trend.zone.heaters
        step_k = _LEARNING * (entry.found_k - entry.told_k) / (size + 0.05)
        least_k = _LEAST_OF_PEERS * sum(map(gains_k.__getitem__, names))
        for name, share, change in zip(names, self.trend.shares, entry.changes, strict=True):
            gains_k[name] = max(gains_k[name] + step_k * change, least_k * share)

    def _explain(self) -> Review | None:
        entries = list(self._entries)
        window = Window(entries, self.trend.lag_s)
        if window.sound < LIKELY + len(entries) / 3 and not self.suspects:
            self._surprised -= _WINDOW // 8  # noise leaves that much, so nothing could convince
            return None
        onsets: set[int] = set()
        for at, entry in enumerate(entries):
            if entry.weight * (entry.found_k - entry.told_k) ** 2 > _SURPRISE**2:
                onsets.update((at - 1, at))
        accounts = [
            account
            for heater, name in enumerate(self.trend.zone.heaters)
            if self.gains_k[name] > _LEAST_GAIN_K
            for account in window.accounts(heater, self.gains_k[name], sorted(onsets - {-1, 0}))
        ]
        if not any(window.sound - each.misfit > LIKELY for each in accounts):
            self._surprised -= _WINDOW // 4
        return Review(entries, window.sound, sorted(accounts))


def _unlagged(tick: Tick, before: Tick) -> list[float]:
    """The heaters' outputs, treated as the globe's readings are."""
    pairs = zip(tick.shown, before.shown, strict=True)
    return [(new - GLOBE_KEEPS * old) / (1 - GLOBE_KEEPS) for new, old in pairs]
