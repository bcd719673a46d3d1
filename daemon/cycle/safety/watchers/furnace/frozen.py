"""A reading that stands still when it has to move: frozen, or clipped at the end of its range."""

from daemon.cycle.measure.plain import is_held
from daemon.cycle.safety.watchers.base import Findings, Seen
from daemon.cycle.safety.watchers.furnace.chamber import FULL, Chamber, relaxed
from daemon.cycle.safety.watchers.furnace.witness import Witness

_LEAST_S = 60.0
_WARM_C = 100.0  # below it a sheath is too slow to be judged by its heat
_MEMORY_S = 120.0  # of the level and the trend before it stood still
_EXTRA_S = 30.0  # of full power, beyond what held it there
_MISSED_K = 8.0
_WITNESS_K = 15.0
_FINE_K, _FINE_S = 0.25, 600.0  # switched heat shows in a reading this fine within this time
_COOLS_ABOVE_C, _COOLS_S = 300.0, 1800.0
_CHECK = "the thermocouple, its input module and the range of that"


class Frozen(Witness):
    _EVIDENCE = (
        *("_raw", "_why", "_level", "_known_s", "_mean_c", "_trend_k_s", "_held"),
        *("_still_s", "_heat_s", "_extra_s", "_dark_s", "_others_c"),
    )

    def __init__(self, chamber: Chamber) -> None:
        self._chamber = chamber
        limits = chamber.furnace.limit_sensors
        self._controls = chamber.sensor not in limits
        self._others = chamber.neighbours + [*limits] * self._controls
        self._settle_s = max(_LEAST_S, 2 * chamber.furnace.period_s)
        self._raw: float | None = None
        self._why: str | None = None
        super().__init__(chamber.basis)

    def _begin(self) -> None:
        """A reading that was found frozen stays so until it moves."""
        self._level = self._known_s = 0.0
        self._mean_c: float | None = None
        self._moved(0.0)

    def _moved(self, trend_k_s: float) -> None:
        self._trend_k_s, self._held = trend_k_s, self._level
        self._still_s = self._heat_s = self._extra_s = self._dark_s = 0.0
        self._others_c: list[float | None] = []

    def _watch(self, seen: Seen, findings: Findings) -> None:
        self._judge(seen, findings)
        if self._why:
            why = f"frozen or clipped: it stands still {self._why}"
            findings.distrusted[self._chamber.sensor] = why

    def _judge(self, seen: Seen, findings: Findings) -> None:
        chamber, step_s = self._chamber, seen.step_s
        value_c, sample = seen.readings[chamber.sensor].number, seen.samples.get(chamber.sensor)
        if value_c is None or seen.gap:
            return
        level = chamber.level(seen)
        if step_s:  # at first a plain mean, as the level before is not known
            self._level = relaxed(self._level, level, step_s, min(self._known_s, _MEMORY_S))
            self._known_s += step_s
        self._mean_c = relaxed(self._mean_c or value_c, value_c, step_s, _MEMORY_S)
        raw = sample.value if sample else value_c  # a vote has no sample
        if raw != self._raw and not is_held(seen.readings[chamber.sensor]):
            self._raw, self._why = raw, None
            self._moved((value_c - self._mean_c) / _MEMORY_S)
            return
        self._count(seen, level)
        if self._still_s > self._settle_s:
            fine = sample is not None and sample.unit == "°C" and 0 < sample.resolution <= _FINE_K
            self._why = self._why or self._witnessed(seen) or self._against_heat(value_c, fine)
        if self._why:
            chamber.trip(findings, "frozen", f"is stuck at {value_c:.1f} °C {self._why}", _CHECK)

    def _count(self, seen: Seen, level: float) -> None:
        step_s = seen.step_s
        self._still_s += step_s
        self._heat_s += level * step_s
        self._dark_s = 0.0 if self._level > 0.01 else self._dark_s + step_s
        if self._still_s <= self._settle_s or self._known_s < 2 * _MEMORY_S:
            self._held = max(self._held, self._level)
        else:
            self._extra_s = max(0.0, self._extra_s + (self._level - self._held) * step_s)
        if self._others_c.count(None) == len(self._others_c):
            self._others_c = [seen.readings[name].number for name in self._others]

    def _witnessed(self, seen: Seen) -> str | None:
        pairs = zip(self._others, self._others_c, strict=False)
        witnesses = [(name, then_c) for name, then_c in pairs if then_c is not None]
        for name, then_c in witnesses:
            now_c = seen.readings[name].number
            if now_c is None or abs(now_c - then_c) < _WITNESS_K:
                return None
        return "while the other sensors move" if witnesses else None

    def _against_heat(self, value_c: float, fine: bool) -> str | None:
        if value_c < _WARM_C or not self._chamber.shares:
            return None
        full = self._heat_s > FULL * self._still_s
        if self._controls and self._extra_s > _EXTRA_S:
            return "though its heat has been raised"
        if full and self._trend_k_s * self._still_s > _MISSED_K:
            return "in the middle of a climb at full heat"
        if fine and self._still_s > _FINE_S and self._heat_s and not full:
            return f"for {self._still_s / 60:.0f} min of switched heat"
        alone = len(self._chamber.furnace.sections) == 1  # no neighbour keeps it warm
        if value_c > _COOLS_ABOVE_C and self._dark_s > _COOLS_S and alone:
            return "though it should be cooling"
        return None
