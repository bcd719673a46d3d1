"""The meter with one group on, against the meter with it off. The mains cancel out of that.

A group that is open and one that is welded both ignore their switching. Which it is shows only
against the mains as they were when it last obeyed.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

_PAIR_S = 300.0  # the mains are taken to hold for this long
_LIKE = 1.5  # times the power: further apart, errors in the ratings grow too large
_IGNORED, _OBEYED = 0.6, 0.4  # of the group's power
_TO_WARN, _TO_TRIP, _MOST = 4.0, 6.0, 10.0  # switchings ignored, less those obeyed
_FADES_S = 1200.0  # for each of them
_VOUCHES_S = 1800.0


class Weighing(NamedTuple):
    """A reading, and the least and most rated power that can have been on during it."""

    read_s: float
    power_kw: float
    least_kw: float
    most_kw: float


@dataclass(slots=True)
class _Group:
    name: str
    rating_kw: float
    last: Weighing | None = None
    was_on: bool = False
    ignored: float = 0.0
    as_welded: float = 0.0  # those of them with power to spare
    obeyed_s: float | None = None
    mains: float = 1.0  # when it last obeyed


class Groups:
    def __init__(self, ratings_kw: Mapping[str, float]) -> None:
        self._groups = [_Group(name, kw) for name, kw in ratings_kw.items()]
        self.in_doubt = self.open = self.welded = False

    def weigh(self, now: Weighing, step_s: float, on: set[str], maybe_on: set[str]) -> None:
        for group in self._groups:
            is_on = group.name in on
            if is_on or group.name not in maybe_on:
                self._pair(group, now, is_on)
            if group.ignored:
                group.ignored = max(0.0, group.ignored - step_s / _FADES_S)
                group.as_welded = min(group.as_welded, group.ignored)
        self._conclude()

    def forget(self) -> None:
        """After a reset, only fresh evidence counts."""
        for group in self._groups:
            group.ignored = group.as_welded = 0.0
        self._conclude()

    def snapshot(self) -> dict[str, Any]:
        return {f"heaters/{group.name}": asdict(group) for group in self._groups}

    def restore(self, saved: Mapping[str, Any]) -> None:
        for at, group in enumerate(self._groups):
            if it := saved.get(f"heaters/{group.name}"):
                last = it["last"] and Weighing(*it["last"])
                self._groups[at] = _Group(**it | {"name": group.name, "last": last})
        self._conclude()

    def _conclude(self) -> None:
        doubted = [group for group in self._groups if group.ignored]
        # Groups that switch along with the faulty one are doubted too, so all must agree.
        spare = all(2 * it.as_welded > it.ignored for it in doubted if it.ignored > _TO_WARN)
        self.in_doubt, self.open = bool(doubted), not spare
        self.welded = spare and any(it.as_welded > _TO_TRIP for it in doubted)

    def _pair(self, group: _Group, now: Weighing, is_on: bool) -> None:
        last = group.last
        if last and is_on != group.was_on and now.read_s - last.read_s < _PAIR_S:
            on, off = (now, last) if is_on else (last, now)
            if not self._decides(group, on, off, now.read_s):
                return  # a later reading may be clearer
        group.last, group.was_on = now, is_on

    def _decides(self, group: _Group, on: Weighing, off: Weighing, now_s: float) -> bool:
        if on.power_kw < on.least_kw / 2 or off.most_kw > _LIKE * on.least_kw:
            return False
        high, low = on.power_kw / on.least_kw, on.power_kw / on.most_kw  # the mains
        if off.power_kw / high - off.most_kw > _IGNORED * group.rating_kw:
            group.ignored = min(_MOST, group.ignored + 1)
            if self._spare(group, on, off, now_s):
                group.as_welded = min(_MOST, group.as_welded + 1)
            return True
        if off.power_kw / low - off.least_kw > _OBEYED * group.rating_kw:
            return False
        group.ignored = max(0.0, group.ignored - 1)
        if not self.in_doubt:
            group.obeyed_s, group.mains = now_s, (high + low) / 2
        return True

    def _spare(self, group: _Group, on: Weighing, off: Weighing, now_s: float) -> bool:
        if group.obeyed_s is None or now_s - group.obeyed_s > _VOUCHES_S:
            return False
        missing_kw = on.least_kw - on.power_kw / group.mains
        spare_kw = off.power_kw / group.mains - off.most_kw
        return missing_kw < _OBEYED * group.rating_kw and spare_kw > _IGNORED * group.rating_kw
