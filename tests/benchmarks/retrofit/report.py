"""Outcomes of retrofits as figures, and as text."""

from tests.benchmarks.retrofit.faults import FAULTS
from tests.benchmarks.retrofit.story import END_S
from tests.benchmarks.sound.lots import HOUR


def describe(outcome):
    what = "; ".join(f"{rule}: {it}" for rule, it in outcome.violations.items())
    events = ", ".join(f"{hour} h {it}" for hour, it in outcome.events)
    return (
        f"scenario {outcome.number} ({outcome.fault}): {what}\n"
        f"  plant: {outcome.plant}\n  events: {events}"
    )


def summary(outcomes):
    return {
        "scenarios": len(outcomes),
        "simulated_h": len(outcomes) * END_S // HOUR,
        "burner_starts": sum(it.starts for it in outcomes),
        "cpu_s_each": round(sum(it.cpu_s for it in outcomes) / len(outcomes), 2),
        "faults": {
            name: _figures(own)
            for name in FAULTS
            if (own := [it for it in outcomes if it.fault == name])
        },
        "violations": [describe(it) for it in outcomes if it.violations],
    }


def _figures(outcomes):
    times_s = [it.alarm_s for it in outcomes if it.alarm_s is not None]
    return {
        "runs": len(outcomes),
        "alarmed": len(times_s),
        "latent": sum(it.stated_s is not None and it.alarm_s is None for it in outcomes),
        "failed": sum(bool(it.violations) for it in outcomes),
        "stated_s": max((it.stated_s for it in outcomes if it.stated_s is not None), default=None),
        "slowest_s": max(times_s, default=None),
    }
