"""A reading that stands still though the balance says that it must have moved."""

from dataclasses import dataclass, field

from daemon.cycle.safety.watchers.hall.balance import Balance
from daemon.cycle.safety.watchers.hall.ticks import GLOBE, Tick

_LEAST_S, _UNWITNESSED_S = 1200.0, 4200.0  # the second, if the other sensor stands still too
_OWED_K, _OWED_COUNTS = 1.0, 5
_SLOWEST_S = 120 * 3600.0  # no hall follows its heat and its weather more slowly
_RESTLESS_K = 6.0  # with no heat to hold it, a hall moves as if the weather were this far off
_OF_HEAT, _OF_OTHER, _GLOBE_OF_AIR = 0.6, 0.5, 0.8


@dataclass
class Stillness:
    """Stillness alone is no fault. This counts the movement that a sensor owes."""

    value: float | None = None
    for_s: float = 0.0
    drift_k: float = 0.0
    heat: list[float] = field(default_factory=list)  # the least and the most meanwhile
    other_c: list[float] = field(default_factory=list)
    frozen: bool = False

    def after(self, tick: Tick, balance: Balance, index: int) -> "Stillness":
        if (read_c := tick.read_c[index]) is None:
            return self
        if tick.held[index] is None or tick.held[index] != self.value:
            return Stillness(tick.held[index])
        need = balance.loss.need
        surplus_k = tick.heat / need.per_k - (read_c - need.free_c)
        self.for_s += tick.span_s
        self.heat = _span(self.heat, balance.marks[-1].heat)
        self.other_c = _span(self.other_c, tick.read_c[1 - index])
        if self.heat[1] < 0.01:
            surplus_k = -max(abs(surplus_k), _RESTLESS_K)
        self.drift_k += surplus_k * tick.span_s / _SLOWEST_S
        owed_k = abs(self.drift_k) + max(
            _OF_HEAT * balance.rises_k[index] * _width(self.heat),
            (_GLOBE_OF_AIR if index == GLOBE else _OF_OTHER) * _width(self.other_c),
        )
        enough_k = max(_OWED_K, _OWED_COUNTS * tick.counts_k[index])
        least_s = _LEAST_S if _width(self.other_c) > _OWED_K else _UNWITNESSED_S
        self.frozen |= self.for_s >= least_s and owed_k > enough_k
        return self


def _span(span: list[float], value: float | None) -> list[float]:
    return span if value is None else [min([*span, value]), max([*span, value])]


def _width(span: list[float]) -> float:
    return span[1] - span[0] if span else 0.0
