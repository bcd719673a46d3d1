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

    def decide(
        self,
        readings: Mapping[str, Reading],
        climate: Climate,
        target_c: float | None,
    ) -> bool:
        """What it should do. `safety.fans` keeps its minimum times."""
        section, felt_c = self.section, climate.operative.number
        roof_c = readings[section.roof or ""].number
        wanted = False
        if roof_c is not None and felt_c is not None and target_c is not None:
            above_k = roof_c - (felt_c if climate.air.number is None else climate.air.number)
            layered = above_k > section.off_k if self.on else above_k >= section.on_k
            wanted = layered and felt_c <= target_c + _WARM_ENOUGH_K * (1 + self.on)
        self.on = wanted
        return self.on
