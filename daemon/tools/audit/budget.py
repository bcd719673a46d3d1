"""A survey's losses by both methods."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import fmean

from daemon.tools.audit.survey import Spot
from models.furnace.enclosure import Conditions, Enclosure, Stretch
from models.furnace.walls import Solution


@dataclass(frozen=True)
class StretchLoss:
    stretch: Stretch
    spots: list[Spot]
    by_instrument_c: dict[str, float]
    outside_c: float
    expected: Solution  # from the lining's description alone
    shell_c: float | None
    lining_w_m2: float
    shell_w_m2: float | None

    @property
    def lining_kw(self) -> float:
        return self.stretch.kw(self.lining_w_m2)

    @property
    def shell_kw(self) -> float:
        """The lining's figure stands in where nothing was measured."""
        return self.lining_kw if self.shell_w_m2 is None else self.stretch.kw(self.shell_w_m2)


@dataclass(frozen=True)
class Budget:
    parts: dict[str, list[StretchLoss]]
    openings_kw: dict[str, float]  # averaged over open and shut

    @property
    def lining_kw(self) -> float:
        walls_kw = sum(each.lining_kw for part in self.parts.values() for each in part)
        return walls_kw + sum(self.openings_kw.values())

    @property
    def shell_kw(self) -> float:
        walls_kw = sum(each.shell_kw for part in self.parts.values() for each in part)
        return walls_kw + sum(self.openings_kw.values())


def budget_of(enclosure: Enclosure, at: Conditions, spots: Iterable[Spot]) -> Budget:
    placed = defaultdict(list)
    for spot in spots:
        placed[spot.part, spot.stretch].append(spot)
    parts: dict[str, list[StretchLoss]] = {}
    for each in enclosure.stretches:
        parts.setdefault(each.part, []).append(_loss(each, at, placed[each.part, each.number]))
    return Budget(parts, {o.name: o.open_share * o.open_kw(at) for o in enclosure.openings})


def _loss(stretch: Stretch, at: Conditions, spots: list[Spot]) -> StretchLoss:
    readings_c = defaultdict(list)
    for spot in spots:
        readings_c[spot.instrument].append(spot.celsius)
    # Instruments weigh the same, however many readings each took.
    means_c = {name: fmean(values) for name, values in readings_c.items()}
    shell_c = fmean(means_c.values()) if means_c else None
    return StretchLoss(
        stretch,
        spots,
        means_c,
        at.outside_c(stretch.warming),
        stretch.through_lining(at),
        shell_c,
        stretch.through_lining(at, shell_c).flux_w_m2,
        None if shell_c is None else stretch.off_shell_w_m2(at, shell_c),
    )
