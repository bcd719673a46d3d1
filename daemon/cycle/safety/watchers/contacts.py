"""Watchers of what is wired back: stop and lockout contacts, read-back, and proof of running."""

from collections.abc import Iterator, Mapping
from typing import Any

from daemon.cycle.alarms import Condition, Severity
from daemon.cycle.safety.watchers.base import Findings, Seen, Watcher
from daemon.site.model import Site
from daemon.site.wiring import contactors, level_read_back, relays

_LEVEL_TOLERANCE = 0.05
_NOT_FOLLOWING_S = 30.0


def owners(site: Site) -> dict[str, str]:
    """For each heater, the prefix of the latches that stop it and open its contactor."""
    zones = {h: f"zones/{name}/" for name, zone in site.zones.items() for h in zone.heaters}
    return zones | {
        h: f"furnaces/{name}/" for name, it in site.furnaces.items() for h in it.heaters
    }


class StopWatcher(Watcher):
    def __init__(self, site: Site) -> None:
        self._sensor = site.safety.emergency_stop

    def watch(self, seen: Seen, findings: Findings) -> None:
        if self._sensor and seen.readings[self._sensor].value == 0:
            findings.latches.trip(
                "site/emergency-stop",
                "The emergency stop was pressed, or its wire is broken. All heat and contactors "
                "are off until it is released and the alarm is reset. Find out why first.",
            )


class LockoutWatcher(Watcher):
    """Latched, since a burner that loses its supply forgets its lockout and would try again."""

    def __init__(self, site: Site) -> None:
        self._sensors = {name: h.lockout for name, h in site.heaters.items() if h.lockout}

    def watch(self, seen: Seen, findings: Findings) -> None:
        for name, sensor in self._sensors.items():
            if seen.readings[sensor].value:
                findings.latches.trip(
                    f"heaters/{name}/lockout",
                    f"The burner of {name} has locked out. It stays off until the alarm is reset, "
                    "and the others take its share. Check gas, ignition and flue.",
                )


class _Steady(Watcher):
    """Since when each output has been told the same, and since when it has not obeyed."""

    def __init__(self) -> None:
        self._told: dict[str, tuple[float, float]] = {}
        self._carried: dict[str, tuple[float, float]] = {}  # level, and for how long
        self._now_s = 0.0
        self._wrong_s: dict[str, float] = {}

    def snapshot(self) -> dict[str, Any]:
        told = {name: (level, self._now_s - at_s) for name, (level, at_s) in self._told.items()}
        return {
            name if "/" in name else f"heaters/{name}": [*it, self._wrong_s.get(name, 0.0)]
            for name, it in (self._carried | told).items()
        }

    def restore(self, saved: Mapping[str, Any], gap_s: float) -> None:
        """Outputs drop over a restart, so only a reload leaves them steady."""
        for path, (level, for_s, wrong_s) in saved.items() if gap_s == 0 else ():
            name = path.removeprefix("heaters/")
            self._carried[name], self._wrong_s[name] = (level, for_s), wrong_s

    def since_s(self, name: str, level: float, seen: Seen) -> float:
        told, self._now_s = self._told.get(name), seen.now_s
        if told is None and (carried := self._carried.pop(name, None)):
            told = self._told[name] = carried[0], seen.now_s - seen.step_s - carried[1]
        if told is None or seen.gap or abs(told[0] - level) > _LEVEL_TOLERANCE * bool(level):
            told = self._told[name] = level, seen.now_s
        return told[1]

    def wrong_s(self, name: str, wrong: bool | None, step_s: float) -> float:
        """None says nothing either way, as between two switchings."""
        if wrong:
            self._wrong_s[name] = self._wrong_s.get(name, 0.0) + step_s
        elif wrong is not None:
            self._wrong_s.pop(name, None)
        return self._wrong_s.get(name, 0.0)


class ReadBackWatcher(_Steady):
    def __init__(self, site: Site) -> None:
        self._site = site
        super().__init__()
        self._owners = owners(site)
        devices = {name: heater.devices for name, heater in site.heaters.items()}
        for name in (output.spec.name for output in contactors(site)):
            self._owners[name] = name.removesuffix("contactor")
        devices |= {it.spec.name: (it.device,) for it in relays(site)}
        self._settle_s = 2 * site.site.cycle_s
        self._lease_s = {n: max(site.devices[d].lease_s for d in it) for n, it in devices.items()}

    def watch(self, seen: Seen, findings: Findings) -> None:
        for name, level, found, steady_s in self._outputs(seen):
            heats = name in self._owners  # a fan that stays on is no danger
            if heats and level == 0 and found > _LEVEL_TOLERANCE and steady_s > self._lease_s[name]:
                findings.latches.trip(
                    f"{self._owners[name]}stuck-output",
                    f"The output of {name} reads back on, though it is told to be off. Heat there "
                    "is off and its contactor is open until the alarm is reset. Check the module, "
                    "and whether another master writes to it.",
                )
            telling = (level or not heats) and steady_s > 0
            differs = abs(found - level) > _LEVEL_TOLERANCE if telling else None
            step_s = min(seen.step_s, _NOT_FOLLOWING_S)  # never on one reading, as at a stop
            if self.wrong_s(name, differs, step_s) > _NOT_FOLLOWING_S:
                place = name if name in seen.contactors else f"heaters/{name}"
                message = (
                    f"The output of {name} does not read back as it is told. It is still being "
                    "asked. Check the module and its supply."
                )
                findings.conditions.append(
                    Condition(f"{place}/read-back", Severity.WARNING, message)
                )

    def _outputs(self, seen: Seen) -> Iterator[tuple[str, float, float, float]]:
        """Name, level told, level found, and how long it had been settled when it was read."""
        for name in self._lease_s:
            if name in seen.levels:
                level, sample = seen.levels[name], level_read_back(self._site, name, seen.read_back)
            else:
                level, sample = seen.contactors.get(name, 0.0), seen.read_back.get(name)
            since_s = self.since_s(name, level, seen)
            if sample is None or sample.value is None:
                continue
            if seen.now_s - sample.time_s <= self._lease_s[name]:
                yield name, level, sample.value, sample.time_s - since_s - self._settle_s


class ProofWatcher(_Steady):
    """A flame or current contact tells at once what the temperature tells only slowly."""

    def __init__(self, site: Site) -> None:
        self._heaters = {name: heater for name, heater in site.heaters.items() if heater.proof}
        self._owners = owners(site)
        super().__init__()

    def watch(self, seen: Seen, findings: Findings) -> None:
        for name, heater in self._heaters.items():
            on, proof = seen.levels[name] > 0, seen.readings[heater.proof or ""]
            since_s = self.since_s(name, float(on), seen)
            settled = (proof.time_s or 0.0) - since_s > heater.proof_s and proof.value is not None
            if settled and proof.value and not on:
                findings.latches.trip(
                    f"{self._owners[name]}welded-relay",
                    f"Heater {name} runs though it is switched off. Heat there is off and its "
                    "contactor is open until the alarm is reset. Isolate it, and check its relay.",
                )
            elif settled and on and not proof.value:
                findings.latches.trip(
                    f"heaters/{name}/not-running",
                    f"Heater {name} does not run though it is switched on. It stays off until the "
                    "alarm is reset, and the others take its share. Check its supply and fuse.",
                )
