"""One zone's control: estimate, aim and plan, with feedback and limits around them."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from daemon.base.points import Reading
from daemon.cycle.hall.aims import Aim, Aims
from daemon.cycle.hall.limp import Limping
from daemon.cycle.hall.model import DAYLIGHT_H
from daemon.cycle.hall.planner import Plan, Planner
from daemon.cycle.hall.tracker import Circumstances, Tracker
from daemon.cycle.heaters import Heater
from daemon.cycle.measure.climate import Climate
from daemon.cycle.measure.comfort import asymmetry_k, humidity_pct
from daemon.cycle.safety.terms import Limp
from daemon.site.model import Site
from models.comfort.pmv import operative_for_pmv

# However wrong the model, a measured error this large decides alone; half of it begins to count.
_SURE_K = 3.0
_LIMIT_BAND_K = 1.0  # output falls from all to nothing over this band below a comfort limit
_PMV_EVERY = 5  # estimator steps


class Decision(NamedTuple):
    output: float  # share of the zone's installed power
    target_c: float | None
    occupied: bool
    reason: str
    planned_start_s: float | None  # POSIX


class ZoneControl:
    def __init__(self, site: Site, name: str, heaters: Sequence[Heater]) -> None:
        zone = site.zones[name]
        self._timezone = site.timezone
        self._heaters = heaters
        self.power_kw = sum(heater.section.installed_kw for heater in heaters)
        self.aims = Aims(zone, site.timezone, site.site.holidays)
        self.tracker = Tracker(zone, [heater.section for heater in heaters])
        self.planner = Planner(self.tracker, zone.max_lead_h * 3600, zone.coast_k)
        self._plan = Plan(0.0, None, "starting")
        self._planned_for: tuple[int, Aim] | None = None
        self._door_open_s = self._given = 0.0
        self._limping: Limping | None = None

    def observe(
        self,
        posix_s: float,
        step_s: float,
        climate: Climate,
        readings: Mapping[str, Reading],
        peers_c: float | None,
        trusted: bool,
    ) -> Climate:
        """Learns from the cycle that has passed, and fills in for a lost globe."""
        zone = self.aims.zone
        door_open = zone.door is not None and bool(readings[zone.door].value)
        self._door_open_s = self._door_open_s + step_s if door_open else 0.0
        heat_kw = sum([heater.level * heater.section.installed_kw for heater in self._heaters])
        self._given = heat_kw / self.power_kw
        if self.tracker.add(step_s, self._given, trusted and not door_open):
            hour = datetime.fromtimestamp(posix_s, self._timezone).hour
            outdoor_c = readings[zone.outdoor].number if zone.outdoor else None
            daytime = self.aims.occupied or hour in DAYLIGHT_H
            self.tracker.update(climate, Circumstances(outdoor_c, daytime, peers_c))
            if zone.comfort_pmv is not None and self.tracker.steps % _PMV_EVERY == 1:
                self._follow_pmv(zone.comfort_pmv, readings)
        return self.tracker.completed(climate)

    def decide(
        self, posix_s: float, climate: Climate, readings: Mapping[str, Reading], most: float
    ) -> Decision:
        """`most` is the output that the power cap and the head limit can be counted on to allow."""
        zone, aim = self.aims.zone, self.aims.at(posix_s)
        if self._door_open_s > zone.door_delay_s and aim.target_c is not None:
            aim = Aim(zone.frost_c, "frost protection, while the door is open")
        operative_c = climate.operative.number
        if operative_c is None or not self.tracker.estimator.ready:
            return Decision(0.0, aim.target_c, self.aims.occupied, aim.reason, None)
        if self._planned_for != (self.tracker.steps, aim):
            self._planned_for = self.tracker.steps, aim
            self._plan = self.planner.plan(posix_s, aim, most)
        output, target_c, reason, start_s = self._plan
        if target_c is not None and aim.target_c is not None:
            output = max(output, 2 * (aim.target_c - operative_c) / _SURE_K - 1)
            output = min(output, 2 - 2 * (operative_c - target_c) / _SURE_K)
        output = min(max(output, 0.0), 1.0)
        for ceiling, limit in self._ceilings(climate, readings):
            if output > max(ceiling, 0.0):
                output, reason = max(ceiling, 0.0), f"{reason}, held back by the {limit} limit"
        return Decision(output, target_c, self.aims.occupied, reason, start_s)

    def within(
        self, limp: Limp | None, decision: Decision, climate: Climate, step_s: float
    ) -> Decision:
        """In limp mode the weather decides, in place of the readings."""
        if limp is None or (target_c := decision.target_c) is None:
            self._limping = None
            return decision
        self._limping = limping = self._limping or Limping()
        short = (read_c := climate.operative.number) is not None and read_c < target_c
        output = limping.output(limp, target_c, self.aims.comfort_c, short, step_s, self._given)
        return decision._replace(output=output, reason=f"limp mode: {limp.why}")

    def snapshot(self) -> dict[str, Any]:
        return {"model": self.tracker.estimator.snapshot(), **self.planner.snapshot()}

    def restore(self, saved: Mapping[str, Any], gap_s: float) -> None:
        self.tracker.restore(saved["model"], gap_s)
        self.planner.restore(saved)

    def _ceilings(
        self, climate: Climate, readings: Mapping[str, Reading]
    ) -> list[tuple[float, str]]:
        zone, ceilings = self.aims.zone, []
        floor_c = readings[zone.floor].number if zone.floor else None
        if zone.floor_limit_c is not None and floor_c is not None:
            ceilings.append(((zone.floor_limit_c - floor_c) / _LIMIT_BAND_K, "floor"))
        if zone.asymmetry_limit_k is not None and self.aims.occupied:
            measured_k = asymmetry_k(zone, climate, readings)
            if measured_k is not None:
                spare_k = zone.asymmetry_limit_k - measured_k
                ceilings.append((spare_k / _LIMIT_BAND_K, "asymmetry"))
        return ceilings

    def _follow_pmv(self, pmv: float, readings: Mapping[str, Reading]) -> None:
        zone = self.aims.zone
        rh_pct = humidity_pct(zone, readings)
        comfort_c = operative_for_pmv(pmv, zone.air_speed_m_s, rh_pct, zone.met, zone.clo)
        comfort_c = min(max(comfort_c, zone.frost_c), zone.max_c - 3)
        if abs(comfort_c - self.aims.comfort_c) > 0.1:
            self.aims.set_comfort(round(comfort_c, 1))
