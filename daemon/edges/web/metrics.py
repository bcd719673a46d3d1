"""Prometheus' text format, version 0.0.4."""

from collections import Counter
from collections.abc import Iterable, Iterator
from math import isfinite

from daemon.base.points import Points, Quality
from daemon.cycle.alarms import Condition, Severity

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
_COUNTERS = ("requests", "timeouts", "bad_frames", "refusals")
_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})

_Sample = tuple[dict[str, str], float]


def health_metrics(site: str, version: str, fresh: bool, cycles: int) -> bytes:
    return b"".join(
        (
            _family("info", "The site and the release.", [({"site": site, "version": version}, 1)]),
            _family("cycle_fresh", "1 while the cycle runs on time.", [({}, int(fresh))]),
            _family("cycles_total", "Cycles since the start or a reload.", [({}, cycles)]),
        )
    )


def site_metrics(points: Points, alarms: list[Condition]) -> bytes:
    counts = Counter(alarm.severity for alarm in alarms)
    qualities = Counter(reading.quality for reading in points.values())
    by_severity = (({"severity": it.value}, counts[it]) for it in Severity)
    by_quality = (({"quality": it.value}, qualities[it]) for it in Quality)
    active = (({"alarm": it.id, "severity": it.severity.value}, 1) for it in alarms)
    families = [
        _family("point", "Each point that has a number; true is 1.", _values(points)),
        _family("points", "How many points have each quality.", by_quality),
        _family("alarms", "How many alarms are active.", by_severity),
        _family("alarm_active", "1 for each alarm that is active.", active),
    ]
    for key in _COUNTERS:
        meaning = f"The device's {key.replace('_', ' ')}."
        families.append(_family(f"device_{key}_total", meaning, _counted(points, key)))
    return b"".join(families)


def _values(points: Points) -> Iterator[_Sample]:
    for name, reading in points.items():
        if (value := reading.number) is not None and isfinite(value):
            yield {"point": name, "unit": reading.unit or ""}, value


def _counted(points: Points, key: str) -> Iterator[_Sample]:
    ending = f"/{key}"
    for name, reading in points.items():
        if name.startswith("devices/") and name.endswith(ending):
            yield {"device": name.split("/")[1]}, reading.number or 0


def _family(name: str, meaning: str, samples: Iterable[_Sample]) -> bytes:
    name, kind = f"radiantd_{name}", "counter" if name.endswith("_total") else "gauge"
    lines = [f"# HELP {name} {meaning}\n# TYPE {name} {kind}\n"]
    for labels, value in samples:
        pairs = ",".join(f'{key}="{text.translate(_ESCAPES)}"' for key, text in labels.items())
        lines.append(f"{name}{{{pairs}}} {value}\n" if pairs else f"{name} {value}\n")
    return "".join(lines).encode(errors="replace")
