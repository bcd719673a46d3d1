import random
from itertools import groupby

import pytest

from daemon.cycle.furnace.regulation.relays import Relays
from daemon.cycle.heaters import Heater
from daemon.site.tables.heaters import HeaterSection


def element(name, power_kw=44, **keys):
    section = HeaterSection(device="relays", channel=1, kind="element", power_kw=power_kw, **keys)
    return Heater(name, section, switched_s=-1e6)


def run(sections, outputs_at, seconds, cap_kw=None, first_step_s=1.0):
    """Each heater's level, second by second."""
    relays = Relays(sections, 20.0, cap_kw)
    heaters = [heater for group in sections.values() for heater in group]
    history = {heater.name: [] for heater in heaters}
    for now_s in range(seconds):
        levels = relays.step(now_s, 1.0 if now_s else first_step_s, outputs_at(now_s))
        for heater in heaters:
            heater.set_level(now_s, levels[heater.name])
            history[heater.name].append(heater.level)
    return history


@pytest.mark.parametrize("duty", [0.004, 0.137, 0.5, 0.99])
def test_rounding_is_carried(duty):
    levels = run({"s": [element("a")]}, lambda _: {"s": duty}, 2000)["a"]
    assert sum(levels) == pytest.approx(2000 * duty, abs=1.5)
    assert sum(on for on, _ in groupby(levels)) <= 100


@pytest.mark.parametrize("first_step_s", [0.001, 0.05, 30])
def test_an_odd_step_does_not_stretch_the_period(first_step_s):
    levels = run({"s": [element("a")]}, lambda _: {"s": 0.25}, 200, first_step_s=first_step_s)["a"]
    assert sum(levels) == pytest.approx(50, abs=2)
    assert max(len(list(spell)) for on, spell in groupby(levels) if on) <= 6


def test_the_sum_is_flat_to_one_heater():
    sections = {s: [element(s + g) for g in "abc"] for s in "123456"}
    outputs = dict(zip(sections, [0.2, 0.35, 0.5, 0.6, 0.75, 0.1], strict=True))
    history = run(sections, lambda _: outputs, 200)
    assert {sum(each) for each in zip(*history.values(), strict=True)} == {7, 8}


@pytest.mark.parametrize("seed", range(5))
def test_the_cap_and_the_least_times_hold_whatever_is_asked(seed):
    dice = random.Random(seed)
    sections = {
        s: [element(s + g, dice.choice([15, 29, 44]), min_on_s=5, min_off_s=7) for g in "ab"]
        for s in "123"
    }
    asked = [{s: dice.choice([0, 1, dice.random()]) for s in sections} for _ in range(60)]
    history = run(sections, lambda now_s: asked[now_s // 13], 700, cap_kw=100)
    ratings = [heater.section.power_kw for group in sections.values() for heater in group]
    for levels in zip(*history.values(), strict=True):
        assert sum(kw * level for kw, level in zip(ratings, levels, strict=True)) <= 100
    for levels in history.values():
        spells = [(on, len(list(spell))) for on, spell in groupby(levels)][1:-1]
        assert spells
        assert all(length >= (5 if on else 7) for on, length in spells)


def test_a_cut_does_not_wait_for_the_least_time_on():
    sections = {"s": [element("a", min_on_s=60)]}
    assert run(sections, lambda s: {"s": 1.0 if s < 2 else None}, 4)["a"] == [1, 1, 0, 0]


def test_a_modulating_element_takes_a_level_and_pulses_below_its_lowest():
    sections = {"s": [element("a", control="modulating", low_share=0.2)]}
    levels = run(sections, lambda now_s: {"s": 0.63 if now_s < 100 else 0.05}, 500)["a"]
    assert set(levels[:100]) == {0.63}
    assert set(levels[100:]) == {0, 0.2}
    assert sum(levels[100:]) == pytest.approx(400 * 0.05, abs=0.5)
