"""Gas and electricity meters: what passes through each, and what its counter shows."""

import copy
from collections.abc import Callable, Mapping, Sequence
from typing import Self

from simulator.scenario.auxiliaries import Meter
from simulator.scenario.faults import FaultTable, Leak


class Meters:
    def __init__(self, tables: Mapping[str, Meter]) -> None:
        self._tables = tables
        self._passed_kwh = dict.fromkeys(tables, 0.0)
        self._counts = {name: table.count for name, table in tables.items()}
        self._leaks: list[Leak] = []

    def fork(self) -> Self:
        other = copy.copy(self)
        other._passed_kwh, other._counts = self._passed_kwh.copy(), self._counts.copy()
        return other

    def replace(self, name: str, count: float) -> None:
        self._counts[name] = count

    def suffer(self, faults: Sequence[FaultTable]) -> None:
        """These are the faults from now on."""
        self._leaks = [each for each in faults if isinstance(each, Leak)]

    def step(self, step_s: float, power_kw: Callable[[str], float]) -> None:
        for name, table in self._tables.items():
            step_kwh = self._flow_kw(name, power_kw) * step_s / 3600
            self._passed_kwh[name] += step_kwh
            self._counts[name] += step_kwh / table.kwh_per_unit

    def truth(self, power_kw: Callable[[str], float]) -> dict[str, float]:
        values = {}
        for name, table in self._tables.items():
            count = self._counts[name]
            values[f"meters/{name}/count"] = count % table.wraps_at if table.wraps_at else count
            values[f"meters/{name}/energy_kwh"] = self._passed_kwh[name]
            values[f"meters/{name}/power_kw"] = self._flow_kw(name, power_kw)
        return values

    def _flow_kw(self, name: str, power_kw: Callable[[str], float]) -> float:
        table = self._tables[name]
        leak_kw = sum(each.power_kw for each in self._leaks if each.target == name)
        return sum(map(power_kw, table.serves)) + table.other_kw + leak_kw
