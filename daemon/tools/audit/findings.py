"""What in a budget deserves a second look."""

from collections.abc import Iterator
from statistics import median
from typing import NamedTuple

from daemon.tools.audit.budget import Budget, StretchLoss

_HOT_RATIO, _HOT_K = 1.5, 10.0
_METHODS_RATIO, _METHODS_W_M2 = 2.0, 50.0
_INSTRUMENTS_SHARE, _INSTRUMENTS_K = 0.1, 5.0


class Finding(NamedTuple):
    kind: str
    part: str
    stretches: list[int]
    message: str


def findings(budget: Budget) -> Iterator[Finding]:
    for check in (_hot_spots, _methods, _instruments, _service_limits, _gaps):
        for name, part in budget.parts.items():
            yield from check(name, part)


def _hot_spots(name: str, part: list[StretchLoss]) -> Iterator[Finding]:
    for loss in (each for each in part if each.spots):
        alike = (each for each in part if each.stretch.offset_k == loss.stretch.offset_k)
        usual_c, basis = min(
            (median(s.celsius for each in alike for s in each.spots), "the part's median is"),
            (loss.expected.shell_c, "the lining predicts"),
        )
        limit_c = usual_c + max(_HOT_K, (_HOT_RATIO - 1) * (usual_c - loss.outside_c))
        if hot := [spot for spot in loss.spots if spot.celsius > limit_c]:
            worst = max(hot, key=lambda spot: spot.celsius)
            message = (
                f"{len(hot)} of {len(loss.spots)} readings, up to {worst.celsius:.0f} °C "
                f"on line {worst.line}, where {basis} {usual_c:.0f} °C"
            )
            yield Finding("hot-spot", name, [loss.stretch.number], message)


def _methods(name: str, part: list[StretchLoss]) -> Iterator[Finding]:
    for sign, cause in (
        (1, "look for a leak or a damaged lining"),
        (-1, "check the lining's description, a vented gap, and the instrument's emissivity"),
    ):
        if apart := [each for each in part if _disagreement(each) == sign]:
            message = (
                f"{sum(each.shell_kw for each in apart):.2f} kW off the shell, but "
                f"{sum(each.lining_kw for each in apart):.2f} kW through the lining; {cause}"
            )
            yield Finding("methods-disagree", name, _numbers(apart), message)


def _disagreement(loss: StretchLoss) -> int:
    """1 where the shell gives far more than the lining, and -1 where far less."""
    if loss.shell_w_m2 is None:
        return 0
    low, high = sorted((loss.shell_w_m2, loss.lining_w_m2))
    if high <= max(_METHODS_RATIO * low, low + _METHODS_W_M2):
        return 0
    return 1 if loss.shell_w_m2 == high else -1


def _instruments(name: str, part: list[StretchLoss]) -> Iterator[Finding]:
    for loss in (each for each in part if each.spots):
        means_c = loss.by_instrument_c
        low_c, high_c = min(means_c.values()), max(means_c.values())
        if high_c - low_c > max(_INSTRUMENTS_K, _INSTRUMENTS_SHARE * (high_c - loss.outside_c)):
            message = ", ".join(f"{each} reads {c:.1f} °C" for each, c in means_c.items())
            yield Finding("instruments-disagree", name, [loss.stretch.number], message)


def _service_limits(name: str, part: list[StretchLoss]) -> Iterator[Finding]:
    places: dict[str, list[StretchLoss]] = {}
    for loss in part:
        profiles = loss.expected.profiles
        for number, profile in enumerate(profiles, 1):
            path = f"path {number}, " if len(profiles) > 1 else ""
            for layer in profile.overheated():
                places.setdefault(f"{path}{layer}", []).append(loss)
    for message, losses in places.items():
        yield Finding("service-limit", name, _numbers(losses), message)


def _gaps(name: str, part: list[StretchLoss]) -> Iterator[Finding]:
    if missed := [each for each in part if not each.spots]:
        message = "the lining's figure stands in both totals"
        yield Finding("not-surveyed", name, _numbers(missed), message)


def _numbers(losses: list[StretchLoss]) -> list[int]:
    return [each.stretch.number for each in losses]
