"""Fans and pumps, their pressure switches, and how long heaters have run without them."""

import copy
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Self

from simulator.scenario.auxiliaries import Fan
from simulator.scenario.faults import FaultTable, StuckSwitch


class Fans:
    """A heater burns on without its fan, as one with no switch of its own would."""

    def __init__(self, tables: Mapping[str, Fan]) -> None:
        self._tables = tables
        self._called: frozenset[str] = frozenset()
        self._dead: frozenset[str] = frozenset()
        self._stuck: dict[str, bool] = {}
        self._draws_from_s: dict[str, float] = {}  # of those that turn
        self._starved_s = dict.fromkeys(tables, 0.0)
        self.drawing: frozenset[str] = frozenset()
        self.next_event_s = math.inf

    def fork(self) -> Self:
        other = copy.copy(self)
        other._starved_s = self._starved_s.copy()
        return other

    def call(self, name: str, on: bool) -> None:
        self._called = self._called | {name} if on else self._called - {name}

    def suffer(self, faults: Sequence[FaultTable]) -> None:
        """These are the faults from now on."""
        self._dead = frozenset(each.target for each in faults if each.kind == "dead-fan")
        self._stuck = {each.target: each.on for each in faults if isinstance(each, StuckSwitch)}

    def settle(self, now_s: float) -> None:
        """Due after a call or a fault, and at `next_event_s`."""
        self._draws_from_s = {
            name: self._draws_from_s.get(name, now_s + self._tables[name].spin_up_s)
            for name in self._called - self._dead
        }
        self.drawing = frozenset(name for name, s in self._draws_from_s.items() if s <= now_s)
        ahead_s = [each for each in self._draws_from_s.values() if each > now_s]
        self.next_event_s = min(ahead_s, default=math.inf)

    def step(self, step_s: float, power_kw: Callable[[str], float]) -> None:
        for name, table in self._tables.items():
            if name not in self.drawing and any(map(power_kw, table.serves)):
                self._starved_s[name] += step_s

    def truth(self) -> dict[str, float]:
        values = {}
        for name, starved_s in self._starved_s.items():
            values[f"fans/{name}/running"] = float(name in self._draws_from_s)
            values[f"fans/{name}/proof"] = float(self._stuck.get(name, name in self.drawing))
            values[f"fans/{name}/starved_s"] = starved_s
        return values
