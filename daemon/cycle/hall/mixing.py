"""A destratification fan brings the warm air under the roof down, while the zone has use for it."""

from collections.abc import Mapping

from daemon.base.points import Reading
from daemon.cycle.measure.climate import Climate
from daemon.site.tables.fans import FanSection

_WARM_ENOUGH_K = 1.0  # above its target; a fan that runs goes on for as much again


class Mixer:
    def __init__(self, section: FanSection) -> None:
        self.section = section
        self.on = False
        self.steady_s = 0.0  # a start counts as a switch, as for heaters

    def decide(
        self,
        step_s: float,
        readings: Mapping[str, Reading],
        climate: Climate,
        target_c: float | None,
    ) -> bool:
        section, felt_c = self.section, climate.operative.number
        roof_c = readings[section.roof or ""].number
        wanted = False
        if roof_c is not None and felt_c is not None and target_c is not None:
            above_k = roof_c - (felt_c if climate.air.number is None else climate.air.number)
            layered = above_k > section.off_k if self.on else above_k >= section.on_k
            wanted = layered and felt_c <= target_c + _WARM_ENOUGH_K * (1 + self.on)
        self.steady_s += step_s
        least_s = section.min_on_s if self.on else section.min_off_s
        if wanted != self.on and self.steady_s >= least_s:
            self.on, self.steady_s = wanted, 0.0
        return self.on
