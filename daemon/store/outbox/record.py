"""A numbered message."""

from typing import NamedTuple

ALARMS, TELEMETRY, STATE = "alarms", "telemetry", "state"
STREAMS = ALARMS, TELEMETRY, STATE
KEPT = ALARMS, TELEMETRY  # the most valued first; an old `state` is of no use

Key = tuple[str, int]


class Record(NamedTuple):
    stream: str
    seq: int
    payload: bytes

    @property
    def key(self) -> Key:
        return self.stream, self.seq
