"""A command lowers the site's power cap for a while. It always ends, since cold is a hazard too."""

import math
from typing import Any

from daemon.base.command import RefusedError
from daemon.base.instant import Instant
from daemon.cycle.orders import values
from daemon.site.model import Site

_MOST_KW = 1e6


class CapOrder:
    def __init__(self, site: Site) -> None:
        self._standing_kw = site.site.power_cap_kw or math.inf
        self._longest_s = 3600 * site.site.power_cap_h
        self._ordered_kw = math.inf
        self.until_s: float | None = None  # POSIX

    @property
    def kw(self) -> float:
        return min(self._standing_kw, self._ordered_kw)

    def apply(self, now: Instant, value: Any) -> None:
        if value is None:
            self.restore(None)
            return
        given = value if isinstance(value, dict) else {"kw": value}
        if given.keys() - {"kw", "minutes"}:
            raise RefusedError("a power cap takes kw and minutes")
        cap_kw = values.number(given.get("kw"), 0, min(self._standing_kw, _MOST_KW))
        lasts_s = self._longest_s
        if "minutes" in given:
            lasts_s = 60 * values.number(given["minutes"], 1, self._longest_s / 60)
        self._ordered_kw, self.until_s = cap_kw, now.utc.timestamp() + lasts_s

    def expire(self, now: Instant) -> None:
        """A clock that is set back does not prolong it."""
        if self.until_s is not None:
            self.until_s = min(self.until_s, now.utc.timestamp() + self._longest_s)
            if now.utc.timestamp() >= self.until_s:
                self.restore(None)

    def snapshot(self) -> list[float] | None:
        return None if self.until_s is None else [self._ordered_kw, self.until_s]

    def restore(self, saved: list[float] | None) -> None:
        self._ordered_kw, self.until_s = (
            (float(saved[0]), float(saved[1])) if saved else (math.inf, None)
        )
