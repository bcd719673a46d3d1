"""The loss budget while the furnace runs."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cache, lru_cache
from statistics import fmean

from daemon.base.points import Points, Quality, Reading
from daemon.cycle.furnace.losses.enclosure import enclosure_of
from daemon.site.model import Site
from models.furnace.enclosure import Conditions, Stretch

_GRID_K = 10.0
_INSIDE_STEP_K = 1.0
_STEP_K = 0.2
_PLAUSIBLE_C = (-100.0, 3000.0)
_NO_INSIDE = Reading(None, "kW", Quality.BAD, "the temperature inside is not known")


class _Same:
    """Lets a site, which cannot be hashed, key a cache by its identity."""

    def __init__(self, site: Site) -> None:
        self.site = site

    def __hash__(self) -> int:
        return id(self.site)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and other.site is self.site


@lru_cache(maxsize=32)
def _curve(same: _Same, furnace_name: str) -> Callable[[int], float]:
    lining = same.site.furnaces[furnace_name].lining
    if lining is None:
        return lambda _: 0.0
    enclosure, room_c = enclosure_of(same.site, lining), lining.room_c
    return cache(lambda node: enclosure.steady_kw(Conditions(max(node * _GRID_K, room_c), room_c)))


def steady_loss_kw(site: Site, furnace_name: str, inside_c: float) -> float:
    """Through the lining and the openings, with doors shut; 0 for a furnace with no lining."""
    at_node = _curve(_Same(site), furnace_name)
    node, share = divmod(inside_c / _GRID_K, 1)
    return (1 - share) * at_node(int(node)) + share * at_node(int(node) + 1)


class LiveBudget:
    """A stretch counts off its shell while a sensor there works, and else through the lining."""

    def __init__(self, site: Site, furnace_name: str) -> None:
        lining = site.furnaces[furnace_name].lining
        if lining is None:
            raise ValueError(f"furnace {furnace_name} has no lining")
        self._lining = lining
        self._enclosure = enclosure_of(site, lining)
        self._sensors = tuple(dict.fromkeys(name for _, name, _ in lining.references()))
        self._held: dict[str, float | None] = {}
        self._inside_c: float | None = None
        self._door_open = False
        self._points: Points = {}
        self._lining_kw = lru_cache(maxsize=1)(self._solve)

    def points(
        self, readings: Mapping[str, Reading], inside_c: float | None, door_open: bool
    ) -> Points:
        """`readings` are by sensor name."""
        held = {
            name: _hold(self._held.get(name), readings[name].number if name in readings else None)
            for name in self._sensors
        }
        inside_c = _hold(self._inside_c, inside_c, _INSIDE_STEP_K)
        now = (held, inside_c, door_open)
        if not self._points or now != (self._held, self._inside_c, self._door_open):
            self._held, self._inside_c, self._door_open = now
            self._points = self._budget()
        return dict(self._points)

    def _solve(self, at: Conditions) -> list[float]:
        flux_w_m2: dict[tuple[str, float], float] = {}
        for each in self._enclosure.stretches:
            if (each.part, each.offset_k) not in flux_w_m2:
                flux_w_m2[each.part, each.offset_k] = each.through_lining(at).flux_w_m2
        return [each.kw(flux_w_m2[each.part, each.offset_k]) for each in self._enclosure.stretches]

    def _budget(self) -> Points:
        room_c = self._held.get(self._lining.room_sensor or "")
        room_c = self._lining.room_c if room_c is None else room_c
        at = Conditions(room_c if self._inside_c is None else self._inside_c, room_c)
        lining = [self._from_inside(kw) for kw in self._lining_kw(at)]
        parts: dict[str, list[Reading]] = {name: [] for name in self._lining.parts}
        for stretch, through in zip(self._enclosure.stretches, lining, strict=True):
            parts[stretch.part].append(self._stretch(stretch, at, through))
        openings = {
            each.name: Reading(0.0, "kW")
            if each.door and not self._door_open
            else self._from_inside(each.open_kw(at))
            for each in self._enclosure.openings
        }
        losses = {name: _sum(stretches) for name, stretches in parts.items()} | openings
        losses["total"] = _sum(losses.values())
        losses["lining_total"] = _sum([*lining, *openings.values()])
        return {f"loss/{name}": reading for name, reading in losses.items()}

    def _from_inside(self, kw: float) -> Reading:
        return _NO_INSIDE if self._inside_c is None else self._reading(kw)

    def _reading(self, kw: float, sensors: Iterable[str] = ()) -> Reading:
        used = (*sensors, self._lining.room_sensor)
        if lost := [name for name in used if name is not None and self._held[name] is None]:
            return Reading(kw, "kW", Quality.UNCERTAIN, f"estimated without {', '.join(lost)}")
        return Reading(kw, "kW")

    def _stretch(self, stretch: Stretch, at: Conditions, through: Reading) -> Reading:
        part = self._lining.parts[stretch.part]
        sensors = part.stretches[stretch.number - 1].sensors or part.sensors
        shell_c = [value for name in sensors if (value := self._held[name]) is not None]
        if shell_c and (self._inside_c is not None or not stretch.warming):
            return self._reading(stretch.kw(stretch.off_shell_w_m2(at, fmean(shell_c))), sensors)
        return through if through.number is None else self._reading(through.number, sensors)


def _hold(old: float | None, new: float | None, step_k: float = _STEP_K) -> float | None:
    if new is None or not _PLAUSIBLE_C[0] <= new <= _PLAUSIBLE_C[1]:
        return None
    return old if old is not None and abs(new - old) < step_k else new


def _sum(readings: Iterable[Reading]) -> Reading:
    terms = list(readings)
    values = [each.number for each in terms if each.number is not None]
    if len(values) < len(terms):
        return _NO_INSIDE
    reason = "; ".join(dict.fromkeys(each.reason for each in terms if each.reason))
    quality = Quality.UNCERTAIN if reason else Quality.GOOD
    return Reading(math.fsum(values), "kW", quality, reason or None)
