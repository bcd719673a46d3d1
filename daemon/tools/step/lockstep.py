"""The cycle with ideal devices: all are online, and outputs read back as they were told."""

import statistics
from collections import deque
from collections.abc import Mapping
from pathlib import Path

from daemon.base.errors import InputError
from daemon.base.instant import Instant
from daemon.cycle.alarms import Condition
from daemon.cycle.cycle import Cycle
from daemon.cycle.furnace.record import Record
from daemon.cycle.result import Inputs, Result
from daemon.runtime.rewiring import same_outputs, to_withhold
from daemon.site.loading import load_site
from daemon.site.model import Site
from daemon.site.wiring import input_spec, output_levels, raw_unit
from daemon.store.state.recovery import recover, save_now, unacknowledged
from daemon.store.state.succession import hand_over, not_reloaded, objections, successor
from daemon.tools.step.lines import BadLineError, Line, refuse_unknown
from drivers.profile import RENEWALS_PER_LEASE
from drivers.sample import DeviceHealth, Sample

_PACE_STEPS = 3  # the pace is their median, so one long step is a stall and two are a new pace
_SLOWEST_PACE_S = 3600.0


class Lockstep:
    def __init__(self, path: Path, site: Site, state_dir: Path | None, first: Line) -> None:
        self._path, self._written, self._state_dir = path, site, state_dir
        self._now = _instant(first)
        self._notices: list[Condition] = []
        if state_dir is None:
            cycle = Cycle(site, self._now.monotonic_s)
        else:
            cycle, self._notices = recover(self._paced(site, site.site.cycle_s), self._now)
        self._steps_s: deque[float] = deque(maxlen=_PACE_STEPS)
        self._pace_s = site.site.cycle_s
        self._samples: dict[str, Sample] = {}
        self._last: Result | None = None
        self._refusal: list[Condition] = []
        self._records: list[Record] = []
        self._adopt(cycle)

    def step(self, line: Line) -> Result:
        """Raises BadLineError before anything has changed."""
        now = _instant(line)
        if self._last and now.utc <= self._now.utc:
            before = self._now.utc.astimezone(self._written.timezone).isoformat()
            raise BadLineError(f"time: must be later than that of the line before, {before}")
        written, refusal = self._read_again() if line.reload else (self._written, self._refusal)
        # A plant need not know whether a reload was taken, so both files' sensors may be given.
        known = self._kinds.keys() | written.wired_sensors if line.reload else self._kinds
        if not refusal:
            refuse_unknown(line.sensors, known, "sensors: the site has no wired sensor")
        self._refusal = refusal
        if self._keeps_new_pace(now) or written is not self._written:
            self._change(written)
        self._now = now
        self._last = result = self.cycle.step(now, self._inputs(line))
        self._records += result.records
        return result

    def save(self) -> None:
        if self._state_dir is not None:
            save_now(self.cycle, self._now, self._records)

    def _inputs(self, line: Line) -> Inputs:
        now_s, last, samples = self._now.monotonic_s, self._last, self._samples
        for name in line.sensors.keys() & self._kinds.keys():
            (unit, resolution), value = self._kinds[name], line.sensors[name]
            fault = "the device reports a sensor fault" if value is None else None
            samples[name] = Sample(value, unit, now_s, resolution, fault)
        site, outputs, setpoints = self.cycle.site, {}, {}
        if last:
            levels = {name: heater.level for name, heater in self.cycle.heaters.items()}
            told = output_levels(site, levels) | self.cycle.contactors
            outputs = {name: Sample(level, "", now_s) for name, level in told.items()}
            setpoints = {
                name: Sample(it, "°C", now_s)
                for name, it in last.setpoints.items()
                if it is not None
            }
        if self._notices:
            self._notices = unacknowledged(self._notices, self.cycle)
        conditions = [*self._notices, *self._refusal]
        return Inputs(samples, outputs, self._health, setpoints, line.commands, conditions)

    def _read_again(self) -> tuple[Site, list[Condition]]:
        """The site to go on with, and the alarm if that has to be the old one."""
        old = self._written
        try:
            site = load_site(self._path)
        except InputError as error:
            return old, [not_reloaded(error.problems)]
        if problems := list(objections(self.cycle, site, same_outputs(old, site))):
            return old, [not_reloaded(problems)]
        return old if (site, site.profiles) == (old, old.profiles) else site, []

    def _keeps_new_pace(self, now: Instant) -> bool:
        if self._last is None:
            return False
        self._steps_s.append(now.monotonic_s - self._now.monotonic_s)
        pace_s = min(statistics.median_low(self._steps_s), _SLOWEST_PACE_S)
        pace_s = max(pace_s, self._written.site.cycle_s)
        if 2 / 3 <= pace_s / self._pace_s <= 3 / 2:
            return False
        self._pace_s = pace_s
        return True

    def _change(self, written: Site) -> None:
        old, withheld = self.cycle, to_withhold(self._written, written)
        site = self._paced(written, self._pace_s)
        cycle = successor(old, site, self._now.monotonic_s, withheld)
        hand_over(old, cycle, self._now, withheld)
        self._written = written
        self._adopt(cycle)

    def _paced(self, site: Site, pace_s: float) -> Site:
        """As if its cycle were the plant's step, with leases that outlast such a cycle."""
        changes = {"state_dir": self._state_dir or site.site.state_dir}
        if pace_s <= site.site.cycle_s:
            return site.model_copy(update={"site": site.site.model_copy(update=changes)})
        devices = {
            name: it.model_copy(update={"lease_s": max(it.lease_s, RENEWALS_PER_LEASE * pace_s)})
            for name, it in site.devices.items()
        }
        section = site.site.model_copy(update={**changes, "cycle_s": pace_s})
        return site.model_copy(update={"site": section, "devices": devices})

    def _adopt(self, cycle: Cycle) -> None:
        self.cycle, site = cycle, cycle.site
        self._health: Mapping[str, DeviceHealth] = {
            name: DeviceHealth(online=True) for name in site.devices
        }
        self._kinds = {
            name: (raw_unit(site, name), site.profile(at).input_resolution(input_spec(site, name)))
            for name, at in site.wired_sensors.items()
        }
        self._samples = {name: it for name, it in self._samples.items() if name in self._kinds}


def _instant(line: Line) -> Instant:
    return Instant(line.time.timestamp(), line.time)
