"""Time as the cycle is told it."""

from datetime import datetime
from typing import NamedTuple


class Instant(NamedTuple):
    monotonic_s: float  # for durations
    utc: datetime  # for schedules


class Step(NamedTuple):
    now: Instant
    length_s: float  # since the cycle before
    stalled: bool  # leases ran out meanwhile, so what the outputs did is not known
