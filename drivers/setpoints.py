"""When a setpoint is written and read back, so that EEPROM is not worn out."""

import math

from drivers.driver import Clock, Dial, Job
from drivers.sample import Sample
from drivers.spec import SetpointSpec
from drivers.wear import Booking, Wear
from drivers.wire.errors import BusyError, RefusedError

_PERIOD_S = 2.0  # of reads and refreshes; a controller may give up on its master after 5 s
_FRESH_S = 5.0
_BUSY_S = 10.0  # after which a write that is put off counts as refused
_INSIST_AFTER_S = 3600.0
_PARKING_BUDGETS = 2  # the idle value may be written until this many budgets are used
_FIRST_HOLD_S = 10.0
_LONGEST_HOLD_S = 600.0


class Setpoint:
    """One demand pays for at most one write."""

    def __init__(
        self, spec: SetpointSpec, dial: Dial, clock: Clock, samples: dict[str, Sample], wear: Wear
    ) -> None:
        self.name, self.unit = spec.name, dial.unit
        self.idle: float | None = None  # the value that stops its heat, if it has any
        self._spec, self._dial, self._clock, self._samples = spec, dial, clock, samples
        self._wear = wear
        self._booking: Booking | None = None  # of the next EEPROM write
        self._wanted: float | None = None  # as the device would hold it
        self._parking = False  # it is the idle value that is wanted
        self._held: float | None = None  # as read since the last write
        self._written: float | None = None
        self._demanded_s = self._written_s = self._read_due_s = -math.inf
        self._objection: str | None = None  # ours, to the demand
        self._refusal: str | None = None  # the device's, of the last write
        self._setback: str | None = None  # why the last value but the idle one failed
        self._setback_until_s = -math.inf
        self._hold_s = 0.0
        self._put_off_s = math.inf  # since when every write has been

    @property
    def is_parked(self) -> bool:
        return self._parking and self._held is not None and self._held == self._wanted

    def demand(self, value: float | None) -> None:
        self._demanded_s = now_s = self._clock.monotonic()
        self._wanted = self._objection = None
        self._parking = value is not None and value == self.idle
        if value is None:
            self._refusal, self._put_off_s = None, math.inf
            return
        try:
            self._wanted = self._dial.nearest(value)
        except ValueError as error:
            self._objection = str(error)
            self._note_setback(self._objection, now_s)
        # Parking clears no fault that would be back at once, or a contactor would chatter.
        if (self._parking or self._is_change()) and not self._within_budget(now_s, 1):
            self._objection = f"its {self._spec.writes_per_day} EEPROM writes a day are used up"
        elif self._parking and now_s < self._setback_until_s:
            self._objection = self._setback
        if self._objection:
            self._samples[self.name] = Sample(None, self.unit, now_s, fault=self._objection)
        if self._dial.eeprom and not self._booking and self._write_due_s(now_s) <= now_s:
            self._booking = self._wear.book(self.name, now_s)

    def lose_touch(self) -> None:
        self._held = None

    def jobs(self, now_s: float, may_write: bool) -> list[Job]:
        read = Job(self._read_due_s, self._read)
        if not may_write or self._wanted is None or now_s - self._demanded_s > _FRESH_S:
            return [read]
        if self._dial.eeprom and not self._is_booked(now_s):
            return [read]
        return [Job(self._write_due_s(now_s), self._write, urgent=True), read]

    def parking_jobs(self) -> list[Job]:
        """For a stop: to be done at once and in order, before `is_parked` is asked."""
        now_s = self._clock.monotonic()
        self.demand(self.idle)
        if self._wanted is None:
            return []
        reads = [Job(now_s, self._read)] * 2  # one may go to a need, and give the old value
        needless = self._dial.eeprom and self.is_parked
        if needless or not self._within_budget(now_s, _PARKING_BUDGETS):
            return reads
        return [Job(now_s, self._write), *reads]

    def _write_due_s(self, now_s: float) -> float:
        if self._demanded_s <= self._written_s:
            return math.inf
        repeat = self._wanted == self._written
        if not self._dial.eeprom:
            return self._written_s + _PERIOD_S if repeat else self._demanded_s
        budgets = _PARKING_BUDGETS if self._parking else 1
        if not (self._is_change() and self._within_budget(now_s, budgets)):
            return math.inf
        return self._written_s + _INSIST_AFTER_S if repeat else self._demanded_s

    def _is_change(self) -> bool:
        if self._wanted is None or self._held is None:
            return False
        return abs(self._wanted - self._held) > self._spec.deadband

    def _within_budget(self, now_s: float, budgets: int) -> bool:
        if not self._dial.eeprom:
            return True
        used = self._wear.count(self.name, now_s, but=self._booking)
        return used < budgets * self._spec.writes_per_day

    def _is_booked(self, now_s: float) -> bool:
        """Stopping heat waits for no disk."""
        if self._booking is None:
            return False
        return self._parking or not self._wear.is_awaited(self._booking, now_s)

    def _note_setback(self, cause: str, now_s: float) -> None:
        """The first costs nothing, as the device may take the next."""
        if not self._parking:
            self._setback, self._setback_until_s = cause, now_s + self._hold_s
            self._hold_s = min(max(2 * self._hold_s, _FIRST_HOLD_S), _LONGEST_HOLD_S)

    async def _write(self) -> None:
        value, parking = self._wanted, self._parking
        assert value is not None
        self._written_s = now_s = self._clock.monotonic()
        self._written = self._held = self._refusal = None
        self._read_due_s = min(self._read_due_s, now_s)
        if self._dial.eeprom:  # a write whose answer is lost wears it all the same
            self._wear.use(self.name, self._booking or self._wear.book(self.name, now_s), now_s)
            self._booking = None
        try:
            await self._dial.write(value)
        except BusyError as error:
            self._put_off_s = min(self._put_off_s, now_s)
            if now_s - self._put_off_s >= _BUSY_S:
                self._refusal = str(error)
                self._note_setback(self._refusal, now_s)
            raise
        except RefusedError as error:
            self._written, self._refusal = value, str(error)
            self._note_setback(self._refusal, now_s)
            raise
        self._written, self._put_off_s = value, math.inf
        if not parking:
            self._hold_s, self._setback_until_s = 0.0, -math.inf

    async def _read(self) -> None:
        self._read_due_s = self._clock.monotonic() + _PERIOD_S
        try:
            sample = await self._dial.read()
        except RefusedError as error:
            self._held = None
            self._show(Sample(None, self.unit, self._clock.monotonic(), fault=str(error)))
            raise
        self._held = sample.value
        if self._held is not None and self._held == self._wanted:
            self._refusal, self._put_off_s = None, math.inf
        self._show(sample)

    def _show(self, sample: Sample) -> None:
        fault = self._objection or self._refusal
        self._samples[self.name] = sample._replace(value=None, fault=fault) if fault else sample
