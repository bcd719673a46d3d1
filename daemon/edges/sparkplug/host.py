"""What a primary host's STATE messages say, on one connection."""

import json
import logging

log = logging.getLogger(__name__)

_LARGEST_STATE_BYTES = 1024


class PrimaryHost:
    """One per connection, since a host's timestamps on different brokers are unrelated."""

    def __init__(self) -> None:
        self.online = False
        self.left = False  # it was online, and has said that it is no longer
        self._timestamp_ms: int | None = None

    def hear(self, payload: bytes) -> None:
        try:
            state = json.loads(payload) if len(payload) <= _LARGEST_STATE_BYTES else None
        except (ValueError, RecursionError):
            state = None
        match state:
            case {"online": bool(online), "timestamp": int(time_ms)}:
                # Equal counts: a host's will bears the timestamp of its online message.
                if self._timestamp_ms is None or time_ms >= self._timestamp_ms:
                    self.left |= self.online and not online
                    self.online, self._timestamp_ms = online, time_ms
            case _:
                log.warning("ignored a STATE that is not JSON with online and timestamp")
