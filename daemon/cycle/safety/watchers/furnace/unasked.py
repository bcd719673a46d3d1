"""Rise without demand: a section that goes on climbing with its heat off."""

from daemon.cycle.safety.watchers.base import Findings, Seen
from daemon.cycle.safety.watchers.furnace.chamber import Chamber, relaxed, temperatures_c
from daemon.cycle.safety.watchers.furnace.witness import Witness
from models.constants import ZERO_C_K

_RISE_K = 10.0
_CEILING_FOLLOWS_S = 1800.0
_REBOUND_S = 600.0  # of the climb after a door, which may have been open before watching began
_COLD_SOAK_S, _COLD_K, _LEAST_SOAK_S = 900.0, 373.0, 60.0


def _soaks_through_s(value_c: float) -> float:
    """Elements and sheaths pass heat on by radiation, so they are quicker when hot."""
    return max(_LEAST_SOAK_S, _COLD_SOAK_S * (_COLD_K / max(_COLD_K, value_c + ZERO_C_K)) ** 2)


class Unasked(Witness):
    """The ceiling is the most that stored heat explains. It sinks slowly, since a chamber
    climbs back to where it was after a door has been open."""

    _EVIDENCE = "_ceiling_c", "_off_s", "_unsure_s"

    def __init__(self, chamber: Chamber) -> None:
        self._chamber = chamber
        self._contactor = f"furnaces/{chamber.name}/contactor"
        super().__init__(chamber.basis)

    def _begin(self) -> None:
        self._ceiling_c, self._off_s, self._unsure_s = -ZERO_C_K, 0.0, _REBOUND_S

    def _skip(self, gap_s: float) -> None:
        self._off_s = 0.0

    def _watch(self, seen: Seen, findings: Findings) -> None:
        chamber = self._chamber
        # A remote controller may heat whenever the contactor lets it.
        asked = chamber.level(seen) if chamber.shares else seen.contactors.get(self._contactor, 1)
        self._off_s = 0.0 if asked or seen.gap else self._off_s + seen.step_s
        if self._unsure_s > 0:
            self._unsure_s = _REBOUND_S if chamber.door_open(seen) else self._unsure_s - seen.step_s
        value_c = seen.readings[chamber.sensor].number
        if value_c is None:
            self._off_s = 0.0
        elif value_c <= self._ceiling_c:
            if not chamber.door_open(seen):
                self._ceiling_c = relaxed(self._ceiling_c, value_c, seen.step_s, _CEILING_FOLLOWS_S)
        elif self._explained(seen, value_c):
            self._ceiling_c = value_c
        elif value_c > self._ceiling_c + _RISE_K:
            what = (
                f"rose to {value_c:.0f} °C though its heat was off for {self._off_s / 60:.0f} min"
            )
            chamber.trip(findings, "unasked-heat", what, "for a welded relay, with the supply off")
            self._ceiling_c = value_c
        else:
            self._ceiling_c = relaxed(self._ceiling_c, value_c, seen.step_s, _CEILING_FOLLOWS_S)

    def _explained(self, seen: Seen, value_c: float) -> bool:
        if self._unsure_s > 0 or self._off_s < _soaks_through_s(value_c):
            return True
        return any(each > value_c for each in temperatures_c(seen, self._chamber.neighbours))
