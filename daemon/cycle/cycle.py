"""The cycle: time, samples and commands in; outputs, points and alarms out. No I/O and no clock."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, NamedTuple

from daemon.base.clock import Instant
from daemon.base.command import Ack, Command
from daemon.base.points import Quality, Reading
from daemon.cycle.alarms import AlarmEvent, Annunciator, Condition, Severity
from daemon.cycle.furnace.control import Firing, FurnaceControl
from daemon.cycle.furnace.record import Record
from daemon.cycle.hall.control import HallControl
from daemon.cycle.hall.zone import Decision
from daemon.cycle.heaters import Heater
from daemon.cycle.measure.climate import Climate, zone_climate
from daemon.cycle.measure.sensors import Sensors
from daemon.cycle.orders.dispatch import Dispatcher
from daemon.cycle.safety.exposure import Exposure
from daemon.cycle.safety.furnace import Permit
from daemon.cycle.safety.guard import Guard
from daemon.cycle.safety.instruments import InstrumentAlarms, setpoint_conditions
from daemon.cycle.safety.veto import Facts
from daemon.cycle.safety.watchers.base import Seen
from daemon.site.model import Site
from drivers.sample import DeviceHealth, Sample

_FIRST_YEAR = 2026  # a clock that shows an earlier one has not been set


class Inputs(NamedTuple):
    samples: Mapping[str, Sample]  # by sensor
    read_back: Mapping[str, Sample]  # by output
    health: Mapping[str, DeviceHealth]  # by device
    setpoints: Mapping[str, Sample] = MappingProxyType({})  # as read back
    commands: Sequence[Command] = ()
    conditions: Sequence[Condition] = ()  # from outside the cycle, such as a full disk
    withheld: Sequence[str] = ()  # heaters and contactors that are about to be rewired


@dataclass(slots=True)
class Result:
    """What one cycle found and decided. `daemon.cycle.telemetry` names its parts as points."""

    now: Instant
    inputs: Inputs
    readings: dict[str, Reading]
    climates: dict[str, Climate]
    acks: list[Ack] = field(default_factory=list)
    decisions: dict[str, Decision] = field(default_factory=dict)
    blocked: dict[str, str] = field(default_factory=dict)  # zone: why it may not heat
    furnaces: dict[str, Firing] = field(default_factory=dict)
    records: list[Record] = field(default_factory=list)  # of runs that have just ended
    levels: dict[str, float] = field(default_factory=dict)  # by heater
    contactors: dict[str, float] = field(default_factory=dict)  # by output; 1 is closed
    setpoints: dict[str, float | None] = field(default_factory=dict)
    events: list[AlarmEvent] = field(default_factory=list)
    active_alarms: int = 0
    power_kw: float = 0.0
    energy_kwh: float = 0.0


class Cycle:
    def __init__(
        self,
        site: Site,
        start_s: float,
        kept: Mapping[str, Heater] = MappingProxyType({}),
        annunciator: Annunciator | None = None,
    ) -> None:
        """At a reload, `kept` and `annunciator` come from the cycle before."""
        self.site = site
        self.heaters = heaters = {
            name: kept.get(name) or Heater(name, it, start_s) for name, it in site.heaters.items()
        }
        self._sensors = Sensors(site)
        self.exposure = Exposure(site)
        self.guard = guard = Guard(site, heaters, self.exposure)
        self.hall = HallControl(site, heaters, self.exposure)
        self.furnaces = {name: FurnaceControl(site, name, heaters) for name in guard.furnaces}
        self.annunciator = annunciator or Annunciator()
        self._dispatcher = Dispatcher(self.hall, self.furnaces, guard.latches, self.annunciator)
        self._instruments = InstrumentAlarms(site, start_s)
        self._leases_s = {
            name: min(site.devices[device].lease_s for device in heater.devices)
            for name, heater in site.heaters.items()
        }
        self._stall_s = min(self._leases_s.values(), default=max(60.0, 3 * site.site.cycle_s))
        self._levels = dict.fromkeys(heaters, 0.0)
        self._contactors: dict[str, float] = {}
        self._last_s = start_s
        self._power_kw = 0.0
        self._energy_kwh = 0.0

    @property
    def settled(self) -> bool:
        """Every sensor has been read once, or is overdue."""
        return self._instruments.settled

    @property
    def revision(self) -> int:
        """Rises whenever `state` has changed in a way that must not be lost."""
        runs = sum(furnace.sequencer.revision for furnace in self.furnaces.values())
        parts = self.guard.latches, self._dispatcher, self.annunciator
        return runs + sum(part.revision for part in parts)

    def state(self, now: Instant) -> dict[str, Any]:
        return {
            "saved_s": now.utc.timestamp(),
            "energy_kwh": self._energy_kwh,
            "latches": self.guard.latches.snapshot(),
            "alarms": self.annunciator.snapshot(),
            "orders": self._dispatcher.snapshot(),
            "furnaces": {name: it.sequencer.snapshot() for name, it in self.furnaces.items()},
        }

    def resume(self, now: Instant, state: Mapping[str, Any]) -> None:
        gap_s = now.utc.timestamp() - state["saved_s"]
        self._energy_kwh = state["energy_kwh"]
        self.guard.latches.restore(state["latches"])
        self.annunciator.restore(now, state["alarms"])
        self._dispatcher.restore(state["orders"])
        for name in self.furnaces.keys() & state["furnaces"].keys():
            self.furnaces[name].sequencer.restore(state["furnaces"][name], gap_s)

    def carry_on(self, before: "Cycle") -> None:
        """Takes up latches, orders and the step in progress from the cycle of another site."""
        self.guard.latches.restore(before.guard.latches.snapshot())
        self._dispatcher.restore(before._dispatcher.snapshot())
        self._levels = {name: heater.level for name, heater in self.heaters.items()}
        self._contactors, self._last_s = dict(before._contactors), before._last_s
        self._power_kw, self._energy_kwh = before._power_kw, before._energy_kwh

    def learned(self, now: Instant) -> dict[str, Any]:
        return {
            "saved_s": now.utc.timestamp(),
            "zones": {name: zone.snapshot() for name, zone in self.hall.zones.items()},
            "furnaces": {name: furnace.learned() for name, furnace in self.furnaces.items()},
            "watchers": {name: it.snapshot() for name, it in self.guard.watchers.items()},
        }

    def recall(self, now: Instant, learned: Mapping[str, Any]) -> None:
        gap_s = now.utc.timestamp() - learned["saved_s"]
        for name in self.hall.zones.keys() & learned["zones"].keys():
            self.hall.zones[name].restore(learned["zones"][name], gap_s)
        for name in self.furnaces.keys() & learned["furnaces"].keys():
            self.furnaces[name].recall(learned["furnaces"][name])
        for name in self.guard.watchers.keys() & learned["watchers"].keys():
            self.guard.watchers[name].restore(learned["watchers"][name])

    def stop(self, now: Instant, inputs: Inputs) -> Result:
        """The last cycle: it reports as ever, and allows no heat."""
        self.guard.stopped = True
        return self.step(now, inputs)

    def step(self, now: Instant, inputs: Inputs) -> Result:
        now_s, guard, conditions = now.monotonic_s, self.guard, list(inputs.conditions)
        step_s = now_s - self._last_s
        self._energy_kwh += self._power_kw * min(step_s, self._stall_s) / 3600
        if stalled := step_s > self._stall_s:
            self._after_stall(step_s, conditions)
        self._last_s = now_s

        result = self._measure(now, step_s, stalled, inputs, conditions)
        readings, health = result.readings, inputs.health
        barred = guard.barred(health).union(inputs.withheld)
        unheeded = frozenset(name for name, sample in inputs.setpoints.items() if sample.fault)
        facts = Facts(now_s, readings, health, guard.held_off(readings), barred, unheeded)
        permits = {name: veto.inspect(facts, conditions) for name, veto in guard.furnaces.items()}
        for name, permit in permits.items():
            self.furnaces[name].observe(readings, permit)
        if inputs.commands:
            result.acks = [self._dispatcher.apply(now, command) for command in inputs.commands]

        request = self.hall.decide(now, step_s, result.climates, readings, facts.barred)
        result.decisions = request.decisions
        verdict = guard.hall.judge(facts, request.levels, request.empty)
        result.levels, result.blocked, result.contactors, found = verdict
        conditions += found
        for name, permit in permits.items():
            # No soak time is credited for a stall.
            self._fire(name, facts, permit, result, self.site.site.cycle_s if stalled else step_s)
            conditions += self.furnaces[name].conditions()
        for name, setpoint in self.site.setpoints.items():
            value = setpoint.value
            result.setpoints[name] = readings[value].number if isinstance(value, str) else value
        for name in result.contactors.keys() & inputs.withheld:
            result.contactors[name] = 0.0

        self._commit(result)
        self._announce(result, conditions)
        return result

    def _after_stall(self, step_s: float, conditions: list[Condition]) -> None:
        """Leases have run out, so those heaters are off, and owe their minimum rest."""
        for name, heater in self.heaters.items():
            if step_s > self._leases_s[name]:
                heater.set_level(self._last_s + self._leases_s[name], 0.0)
        for furnace in self.furnaces.values():
            furnace.sequencer.interrupt(step_s)
        message = (
            f"The daemon stood still for {step_s:.0f} s. Heat dropped with its leases, and is now "
            "under control again. Check the gateway's load, memory and disk."
        )
        conditions.append(Condition("site/stalled", Severity.WARNING, message))

    def _measure(
        self, now: Instant, step_s: float, gap: bool, inputs: Inputs, conditions: list[Condition]
    ) -> Result:
        now_s, zones = now.monotonic_s, self.site.zones
        readings = self._sensors.read(now_s, inputs.samples)
        climates = {name: zone_climate(zone, readings) for name, zone in zones.items()}
        outputs = self._levels, self._contactors, inputs.read_back
        seen = Seen(now_s, step_s, gap, inputs.samples, readings, climates, *outputs)
        if distrusted := self.guard.watch(seen, conditions):
            readings = readings | {
                name: Reading(None, readings[name].unit, Quality.BAD, why)
                for name, why in distrusted.items()
            }
            climates = {name: zone_climate(zone, readings) for name, zone in zones.items()}
        return Result(now, inputs, readings, climates, energy_kwh=self._energy_kwh)

    def _fire(self, name: str, facts: Facts, permit: Permit, result: Result, step_s: float) -> None:
        furnace, veto = self.furnaces[name], self.guard.furnaces[name]
        firing, requested = furnace.step(result.now, step_s, result.readings)
        result.furnaces[name] = firing
        result.levels |= veto.allow(facts, permit, requested)
        result.setpoints |= veto.setpoints(permit, firing.setpoint_c)
        if self.site.furnaces[name].contactor:
            result.contactors[f"furnaces/{name}/contactor"] = float(permit.objection is None)
        result.records += furnace.sequencer.ended
        furnace.sequencer.ended.clear()

    def _commit(self, result: Result) -> None:
        self._levels, self._contactors, power_kw = result.levels, result.contactors, 0.0
        for name, level in result.levels.items():
            heater = self.heaters[name]
            if level != heater.level:
                heater.set_level(result.now.monotonic_s, level)
            power_kw += level * heater.section.installed_kw
        result.power_kw = self._power_kw = power_kw

    def _announce(self, result: Result, conditions: list[Condition]) -> None:
        now, inputs = result.now, result.inputs
        conditions += self.guard.latches.tripped.values()
        conditions += setpoint_conditions(inputs.setpoints)
        if now.utc.year < _FIRST_YEAR:
            message = (
                f"The clock shows {now.utc:%Y-%m-%d}, which cannot be right. Schedules follow it "
                "all the same. Check the time server and the clock's battery."
            )
            conditions.append(Condition("site/clock", Severity.WARNING, message, delay_s=120.0))
        conditions = self._instruments.explain(
            now.monotonic_s, inputs.samples, result.readings, inputs.health, conditions
        )
        result.events = self.annunciator.update(now, conditions)
        result.active_alarms = len(self.annunciator.active)
