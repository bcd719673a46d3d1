"""Finds the messages that a broker will not take, so that they block no others.

A broker does not say why it drops a link. So a message that was in flight then, or is larger than
any that has passed, is sent alone, and only a failure alone counts against it. A bad link can look
the same, which is why a message is held back and tried again long before it is given up.
"""

import math
import time

from daemon.store.outbox.record import Key, Record

STRIKES_TO_HOLD = 3
STRIKES_TO_DROP = 8
FIRST_HOLD_S = 60.0
LONGEST_HOLD_S = 3600.0
_SMALL_BYTES = 1000  # no broker's limit is taken to be lower
_SIZE_MARGIN = 0.8  # messages of one kind differ a little in size
_REMEMBERED = 1000


class Quarantine:
    def __init__(self) -> None:
        self._strikes: dict[Key, int] = {}
        self._held: set[Key] = set()
        self._passed_bytes = 0
        self._failed_bytes: dict[Key, int] = {}  # of those larger than any that has passed
        self._limit_bytes = math.inf
        self._release_s = math.inf
        self._hold_s = FIRST_HOLD_S

    @property
    def holding(self) -> str | None:
        if self._limit_bytes < math.inf:
            return f"messages of over {self._limit_bytes:.0f} bytes"
        return "message {1} of {0}".format(*min(self._held)) if self._held else None

    def holds(self, record: Record) -> bool:
        return record.key in self._held or len(record.payload) > self._limit_bytes

    def suspects(self, record: Record) -> bool:
        return record.key in self._strikes or len(record.payload) > self._passed_bytes

    def passed(self, record: Record) -> None:
        if self._strikes.pop(record.key, 0) >= STRIKES_TO_HOLD:
            self._hold_s = FIRST_HOLD_S
        if (size := len(record.payload)) > self._passed_bytes:
            self._passed_bytes = size
            self._failed_bytes = {key: n for key, n in self._failed_bytes.items() if n > size}

    def failed(self, record: Record, alone: bool) -> bool:
        """The link was lost while it was in flight. Returns whether to give it up."""
        if len(record.payload) > max(self._passed_bytes, _SMALL_BYTES):
            self._failed_bytes[record.key] = len(record.payload)
            if len(self._failed_bytes) >= STRIKES_TO_HOLD:
                smallest = min(self._failed_bytes.values())
                self._limit_bytes = max(self._passed_bytes, _SIZE_MARGIN * smallest)
        return self._count(record.key, self._strikes.pop(record.key, 0) + alone)

    def refused(self, record: Record) -> bool:
        """The broker named it, as MQTT 5 can. Returns whether to give it up."""
        return self._count(record.key, max(self._strikes.pop(record.key, 0) + 1, STRIKES_TO_HOLD))

    def release(self) -> bool:
        """Whether the time has come to try again what was held."""
        if time.monotonic() < self._release_s:
            return False
        self._held.clear()
        self._limit_bytes = self._release_s = math.inf
        self._hold_s = min(4 * self._hold_s, LONGEST_HOLD_S)
        return True

    def _count(self, key: Key, strikes: int) -> bool:
        if strikes < STRIKES_TO_DROP:
            self._strikes[key] = strikes
            if strikes >= STRIKES_TO_HOLD:
                self._held.add(key)
        for memory in (self._strikes, self._failed_bytes):
            if len(memory) > _REMEMBERED:
                del memory[next(iter(memory))]
        if self.holding:
            self._release_s = min(self._release_s, time.monotonic() + self._hold_s)
        return strikes >= STRIKES_TO_DROP
