"""Feeds a zone's estimator from the cycle, at the estimator's own slower pace."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from daemon.base.points import Quality, Reading
from daemon.cycle.hall.estimator import Estimator, Observation
from daemon.cycle.hall.model import AIR, STEP_S, row
from daemon.cycle.measure.climate import Climate
from daemon.site.tables.heaters import HeaterSection
from daemon.site.tables.zones import ZoneSection
from models.comfort.globe import air_weight

_LONGEST_GAP_S = 3 * 86_400.0  # beyond it, the hidden temperatures are guessed afresh
_MODEL_DOUBT = 0.3  # of what the model adds to the air
_AIR = row({AIR: 1})


class Circumstances(NamedTuple):
    outdoor_c: float | None
    daytime: bool
    peers_c: float | None  # mean air of the other zones that keep the same hours


class Tracker:
    def __init__(self, zone: ZoneSection, heaters: Sequence[HeaterSection]) -> None:
        power_kw = sum(heater.installed_kw for heater in heaters)
        self.estimator = Estimator(
            sum(heater.response_s * heater.installed_kw for heater in heaters) / power_kw,
            sum(heater.radiant_fraction * heater.installed_kw for heater in heaters) / power_kw,
            air_weight(zone.air_speed_m_s),
        )
        self._senses_radiation = bool(zone.globe or zone.surfaces)
        self.controlled_row = _AIR  # the weights of the temperature that is held at the target
        self.age_s = 0.0  # of the estimate
        self.steps = 0
        self.measured_c: float | None = None  # at the estimate, if no sensor was missing
        self._heat_s = 0.0  # output × time since the estimate
        self._moment_s2 = 0.0  # the same, weighted by when it came
        self._usual = True

    @property
    def controlled_c(self) -> float:
        return float(self.controlled_row @ self.estimator.state)

    def add(self, step_s: float, output: float, usual: bool) -> bool:
        """Counts a cycle's heat, and says whether `update` is due."""
        self.age_s += step_s
        self._heat_s += output * step_s
        self._moment_s2 += output * step_s * (self.age_s - step_s / 2)
        self._usual &= usual
        return self.age_s >= STEP_S - 1e-6 or not (self.estimator.ready and self.steps)

    def update(self, climate: Climate, around: Circumstances) -> None:
        steps = int(self.age_s / STEP_S + 1e-6)
        output = self._heat_s / self.age_s if self.age_s else 0.0
        air_c, radiant_c = climate.air.number, climate.radiant.number
        whole = air_c is not None and (radiant_c is not None or not self._senses_radiation)
        from_air_alone = air_c is not None and radiant_c is None
        seen = Observation(
            output,
            air_c,
            None if from_air_alone else climate.operative.number,
            around.outdoor_c,
            around.daytime,
            self._usual and whole and steps <= 2,
            0.0 if air_c is None or around.peers_c is None else around.peers_c - air_c,
            8 * (self._moment_s2 / self.age_s**2 - output / 2) if steps == 1 else 0.0,
        )
        self.pass_unseen((steps - 1) * STEP_S, output)
        if steps:
            self.estimator.step(seen)
        else:
            self.estimator.correct(seen)
        self.age_s -= steps * STEP_S
        self._heat_s, self._usual = output * self.age_s, True
        self._moment_s2 = self._heat_s * self.age_s / 2
        self.measured_c = climate.operative.number if whole else None
        self.steps += self.estimator.ready
        if self._senses_radiation:
            self.controlled_row = self.estimator.felt_row()

    def pass_unseen(self, gap_s: float, output: float = 0.0) -> None:
        if gap_s > _LONGEST_GAP_S:
            self.estimator.forget_temperatures()
            return
        for _ in range(round(gap_s / STEP_S)):
            self.estimator.step(Observation(output, None, None))

    def completed(self, climate: Climate) -> Climate:
        """With the globe lost, operative temperature is the air's plus what the model adds."""
        air_c = climate.air.number
        lost = self._senses_radiation and climate.radiant.value is None
        if not lost or air_c is None or not self.estimator.ready:
            return climate
        weights = self.controlled_row - _AIR
        added_k = float(weights @ self.estimator.state)
        doubt_k = 2 * self.estimator.doubt(weights) + _MODEL_DOUBT * abs(added_k)
        reason = "from air and the zone's model"
        uncertainty = doubt_k + (climate.air.uncertainty or 0.0)
        operative = Reading(air_c + added_k, "°C", Quality.UNCERTAIN, reason, uncertainty)
        return climate._replace(operative=operative)

    def restore(self, saved: Mapping[str, Any], gap_s: float) -> None:
        self.estimator.restore(saved)
        self.pass_unseen(gap_s if gap_s >= 0 else float("inf"))
