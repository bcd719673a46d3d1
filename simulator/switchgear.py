"""What stands between a call for heat and the heat: contactors, contacts and heaters' faults."""

import copy
from collections.abc import Sequence
from typing import Self

from simulator.scenario import EMERGENCY_STOP, FAULT_RELAY, SITE_CONTACTOR, Scenario
from simulator.scenario.faults import FaultTable


class Switchgear:
    """A change returns the levels to ask for again. The furnace has a contactor of its own."""

    def __init__(self, scenario: Scenario) -> None:
        self.contactors = scenario.hall_contactors()
        self._feeds = {
            name: (SITE_CONTACTOR, f"zones/{heater.zone}/contactor")
            for name, heater in scenario.heaters.items()
        }
        self._asked = dict.fromkeys(scenario.heater_names(), 0.0)
        self._faulty: dict[str, float] = {}  # the level of each heater that does not obey
        self._forced: dict[str, float] = {}  # the same, and 0 behind an open contactor
        self.states = dict.fromkeys([*self.contactors, EMERGENCY_STOP], 1.0) | {FAULT_RELAY: 0.0}
        self._contacts = scenario.contacts
        self.suffer(())

    def fork(self) -> Self:
        other = copy.copy(self)
        other._asked, other.states = self._asked.copy(), self.states.copy()
        return other

    def ask(self, heater: str, level: float) -> float:
        """The level that the heater takes."""
        if not 0 <= level <= 1:
            raise ValueError(f"the level of {heater} must be from 0 to 1, not {level}")
        self._asked[heater] = level
        return self._forced.get(heater, level)

    def set_contactor(self, terminal: str, closed: bool) -> dict[str, float]:
        if self.states[terminal] == closed:
            return {}
        self.states[terminal] = float(closed)
        return self._force()

    def suffer(self, faults: Sequence[FaultTable]) -> dict[str, float]:
        """These are the faults from now on."""
        welded, dead, locked, stops, operated = (
            {each.target for each in faults if each.kind == kind}
            for kind in ("welded", "dead-heater", "lockout", "emergency-stop", "operated")
        )
        self._faulty = dict.fromkeys(welded, 1.0) | dict.fromkeys(dead | locked, 0.0)
        self.states[EMERGENCY_STOP] = float(not stops)
        self.states |= {f"heaters/{name}/lockout": float(name in locked) for name in self._asked}
        for name, at_rest in self._contacts.items():
            self.states[f"contacts/{name}"] = float(at_rest != (name in operated))
        return self._force()

    def _force(self) -> dict[str, float]:
        cut = [name for name, feeds in self._feeds.items() if not all(map(self.states.get, feeds))]
        before, self._forced = self._forced, self._faulty | dict.fromkeys(cut, 0.0)
        return {name: self._asked[name] for name in before | self._forced}
