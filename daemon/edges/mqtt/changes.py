"""Report by exception: which points are worth a message."""

from collections.abc import Mapping
from fnmatch import fnmatchcase

from daemon.base.points import Points

_RESOLUTION = 0.0005  # half of the last decimal that is reported
_SLACK = 1 - 1e-9  # in binary, 0.3 - 0.2 falls short of 0.1
_NUMBERS = (float, int)  # the commoner first


class ChangeFilter:
    """Compares with the value last passed, not the last seen, so that slow creep gets through."""

    def __init__(self, deadbands: Mapping[str, float]) -> None:
        self._deadbands = deadbands
        self._bands: dict[str, float] = {}
        self._passed: Points = {}

    def reset(self) -> None:
        """Every point then counts as changed."""
        self._passed = {}

    def changed(self, points: Points) -> Points:
        """Those that are new, differ in quality or reason, or have moved by their deadband."""
        passed, bands = self._passed, self._bands
        found: Points = {}
        for name, new in points.items():
            old = passed.get(name)
            if old is not None and new.quality is old.quality and new.reason == old.reason:
                value, before = new.value, old.value
                if value == before or (value != value and before != before):  # or both NaN
                    continue
                if (
                    isinstance(value, _NUMBERS)
                    and isinstance(before, _NUMBERS)
                    and abs(value - before) < (bands.get(name) or self._band(name))
                    and not isinstance(value, bool)
                ):
                    continue
            found[name] = new
        passed.update(found)
        return found

    def _band(self, name: str) -> float:
        """The point's own name comes first, then the longest pattern that matches."""
        matching = (key for key in self._deadbands if fnmatchcase(name, key))
        key = name if name in self._deadbands else max(matching, key=len, default=name)
        band = self._bands[name] = max(self._deadbands.get(key, 0.0), _RESOLUTION) * _SLACK
        return band
