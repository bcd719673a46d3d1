"""Commands to a heater: out of service and back, and a test run. The veto has the last word."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from daemon.base.command import RefusedError
from daemon.cycle.heaters import Heater
from daemon.cycle.ledger import Ledger
from daemon.cycle.orders import values
from daemon.site.model import Site

KEYS = ("service", "test")

_LONGEST_TEST_S = 900.0
_PATIENCE_S = 120.0  # beyond its rest and its fans' start


@dataclass(slots=True)
class _Test:
    left_s: float
    patience_s: float
    was_on: bool
    asked: bool = False
    lit: bool = False


class HeaterOrders:
    def __init__(self, site: Site, heaters: Mapping[str, Heater], ledger: Ledger) -> None:
        self._site, self._heaters, self._ledger = site, heaters, ledger
        self._zone_of = {h: name for name, zone in site.zones.items() for h in zone.heaters}
        self.out: frozenset[str] = frozenset()
        self._tests: dict[str, _Test] = {}  # none outlives a restart or a reload
        self.barred: frozenset[str] = frozenset()  # what the veto is known to refuse
        self.blocked: Mapping[str, str] = {}

    def service(self, name: str) -> str:
        return "out" if name in self.out else "test" if name in self._tests else "in"

    def apply(self, name: str, key: str, value: Any) -> None:
        if key == "test":
            self._test(name, 0.0 if value is None else values.number(value, 0, _LONGEST_TEST_S))
        elif values.choice(value, ("in", "out", "done")) == "done":
            use = self._ledger.uses[name]
            use.serviced_s = use.run_s
        else:
            self.out = self.out | {name} if value == "out" else self.out - {name}

    def run_tests(self, step_s: float, levels: dict[str, float]) -> None:
        """Seconds count while the heater runs. One that the veto has cut is not lit again."""
        for name, test in list(self._tests.items()):
            running = test.asked and self._heaters[name].level > 0
            if running:
                test.left_s, test.lit = test.left_s - step_s, True
            elif test.asked:
                test.patience_s -= step_s
            test.asked = True
            if min(test.left_s, test.patience_s) <= 0 or test.lit != running or name in self.out:
                del self._tests[name]
                levels[name] *= test.was_on
            else:
                levels[name] = 1.0

    def _test(self, name: str, seconds: float) -> None:
        heater, before = self._heaters[name], self._tests.get(name)
        if not seconds:
            if before:
                before.left_s = 0.0
            return
        if name not in self._zone_of:
            raise RefusedError("a furnace's elements are tested with a programme")
        if name in self.out:
            raise RefusedError("it is out of service")
        if why := self.blocked.get(self._zone_of[name]):
            raise RefusedError(f"its zone is held off: {why}")
        if name in self.barred:
            raise RefusedError("it is held off: see the alarms")
        fans = [it.pre_run_s + it.proof_s for it in self._site.fans.values() if name in it.serves]
        patience_s = heater.section.min_off_s + max(fans, default=0.0) + _PATIENCE_S
        self._tests[name] = _Test(
            seconds, patience_s, before.was_on if before else heater.level > 0
        )
