from itertools import groupby

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daemon.cycle.hall.staging import Staging
from daemon.cycle.heaters import Heater
from daemon.site.tables.heaters import HeaterSection

STEP_S = 10
KINDS = {
    "on-off": {},
    "two-stage": {"high_channel": 2},
    "gas valve": {"control": "modulating"},
    "water valve": {"control": "modulating", "kind": "panel"},
}


def run(kinds, demands_kw):
    """Each heater's level at each step."""
    heaters = [
        Heater(str(index), HeaterSection(device="d", channel=1, power_kw=25, **KINDS[kind]), -1e3)
        for index, kind in enumerate(kinds)
    ]
    staging, log = Staging(heaters), []
    for step, demand_kw in enumerate(demands_kw):
        levels = {heater.name: heater.level for heater in heaters}
        staging.share(step * STEP_S, STEP_S, demand_kw, levels, lambda name: 1.0)
        for heater in heaters:
            assert heater.section.level_at_most(levels[heater.name]) == levels[heater.name]
            heater.set_level(step * STEP_S, levels[heater.name])
        log.append(list(levels.values()))
    return log


@pytest.mark.parametrize("kinds", [*([kind] * 4 for kind in KINDS), list(KINDS)])
@pytest.mark.parametrize("demand_kw", [8, 37, 50, 81, 100])
def test_the_mean_power_is_the_demand(kinds, demand_kw):
    log = run(kinds, [demand_kw] * 1500)
    assert 25 * sum(map(sum, log)) / len(log) == pytest.approx(demand_kw, abs=0.8)


def test_a_steady_demand_still_goes_round_the_heaters():
    hours = [sum(levels) for levels in zip(*run(["on-off"] * 4, [50] * 2880), strict=True)]
    assert max(hours) < 1.05 * min(hours)


def test_all_are_lit_at_low_fire_before_any_goes_high():
    assert run(["two-stage"] * 4, [60] * 10)[-1] == [0.6] * 4


@settings(derandomize=True, deadline=None, max_examples=30)
@given(
    st.lists(st.sampled_from(list(KINDS)), min_size=1, max_size=4),
    st.lists(st.floats(0, 110), min_size=10, max_size=40),
)
def test_no_demand_makes_a_short_cycle(kinds, demands_kw):
    log = run(kinds, [each for each in demands_kw for _ in range(5)])
    for levels in zip(*log, strict=True):
        spells = [(on, STEP_S * len(list(steps))) for on, steps in groupby(levels, bool)]
        assert all(length_s >= (240 if on else 120) for on, length_s in spells[1:-1])
