"""Outcomes as figures, and as text."""

from tests.benchmarks.campaign.table import ROWS


def describe(outcome):
    what = "; ".join(f"{rule}: {it}" for rule, it in outcome.violations.items())
    return f"scenario {outcome.number} ({outcome.plant}, {outcome.fault} {outcome.target}): {what}"


def summary(outcomes):
    fired = [it.hottest_k for it in outcomes if not it.plant.startswith("hall")]
    return {
        "scenarios": len(outcomes),
        "simulated_h": round(sum(it.hours for it in outcomes), 1),
        "cpu_s_each": round(sum(it.cpu_s for it in outcomes) / len(outcomes), 2),
        "furnace_over_max_k": round(max(fired), 1) if fired else None,
        "peak_w_m2": round(max(it.peak_w_m2 for it in outcomes)),
        "peak_with_stuck_heater_w_m2": round(max(it.rogue_peak_w_m2 for it in outcomes)),
        "faults": {
            row.name: _figures(row, own)
            for row in ROWS
            if (own := [it for it in outcomes if it.fault == row.name])
        },
        "violations": [describe(it) for it in outcomes if it.violations],
    }


def _figures(row, outcomes):
    return {
        "runs": len(outcomes),
        "alarmed": sum(it.alarm is not None for it in outcomes),
        "latent": sum(it.latent for it in outcomes),
        "failed": sum(bool(it.violations) for it in outcomes),
        "stated_s": row.within_s or None,
        "slowest_s": max((it.alarm_s for it in outcomes if it.alarm), default=None),
    }


def lines(figures):
    if columns := next(iter(figures["faults"].values()), None):  # pairs have no rows
        yield f"{'fault':32}" + "".join(f"{name:>10}" for name in columns)
    for name, row in figures["faults"].items():
        yield f"{name:32}" + "".join(
            f"{'-' if it is None else round(it):>10}" for it in row.values()
        )
    for name, value in figures.items():
        if name != "faults":
            yield f"{name}: {len(value) if name == 'violations' else value}"
