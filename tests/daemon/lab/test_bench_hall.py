import json
from dataclasses import replace
from itertools import groupby

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daemon.base.errors import InputError
from daemon.lab.bench.hall.contest import run_controller
from daemon.lab.bench.hall.loop import Trace, occupied, run_season
from daemon.lab.bench.hall.score import score
from daemon.lab.bench.hall.season import make_season
from daemon.lab.bench.hall.thermostats import StepController, Thermostat
from daemon.lab.plant import load_scenario
from simulator.scenario.heaters import Heater
from tests.support.processes import radiantd

HALL = load_scenario("reference-hall")


def with_use(**keys):
    return HALL.model_copy(update={"use": HALL.use.model_copy(update=keys)})


def made_up(season, west_c, east_c):
    temperatures_c = np.zeros((season.steps, len(HALL.temperatures())))
    west, east = season.rows("operative")
    temperatures_c[:, west], temperatures_c[:, east] = west_c, east_c
    return Trace(season, temperatures_c, np.zeros((season.steps, 8)), 14_400.0, 0.0)


def test_a_season_has_95_shifts_from_1_november():
    season = make_season(HALL)
    assert season.start.isoformat() == "2026-11-01T00:00:00+01:00"
    assert occupied(season).sum() == 95 * 8.5 * 60
    assert season.shifts[0] == (30 * 3600, 38.5 * 3600)


def test_work_that_never_stops_is_one_shift():
    season = make_season(with_use(occupied=("Mon-Sun 00:00-24:00",)), weeks=3)
    assert len(season.shifts) == 1
    assert occupied(season).all()


def test_a_hall_without_shifts_is_refused():
    with pytest.raises(InputError, match="no shift"):
        make_season(with_use(occupied=()))


def test_discomfort_is_weighted_by_floor_area():
    zones = HALL.zones | {"east": HALL.zones["east"].model_copy(update={"length_m": 90})}
    season = make_season(HALL.model_copy(update={"zones": zones}), weeks=2)
    result = score(made_up(season, 17.0, 18.4))
    assert result.cold_kh == pytest.approx(85 * 1.0 / 4)
    assert result.warm_kh == pytest.approx(85 * 0.4 * 3 / 4)
    assert result.kwh_m2 == pytest.approx(5)
    assert (result.days, result.days_on_time, result.days_late) == (5, 0, 5)


def test_a_swing_within_half_an_hour_is_ripple_and_not_discomfort():
    season = make_season(HALL, weeks=2)
    swing_c = 18 + np.sin(2 * np.pi * np.arange(season.steps) / 30)
    result = score(made_up(season, swing_c, swing_c))
    assert result.cold_kh == pytest.approx(0, abs=1e-6)
    assert result.ripple_k == pytest.approx(0.5**0.5)
    assert result.on_time_share == 1


def test_a_start_is_a_heater_coming_on():
    trace = made_up(make_season(HALL, weeks=1), 18.0, 18.0)
    trace.levels[:6, 0] = 1, 1, 0, 0.6, 1, 0
    assert score(trace).starts == 2


def stages(control):
    keys = {"zone": "bay", "power_kw": 25, "x_m": 1, "y_m": 1, "height_m": 6, "control": control}
    return StepController({name: Heater(**keys) for name in "abcd"}, 60)


@pytest.mark.parametrize(
    ("control", "allowed"),
    [
        ("on-off", lambda level: level == 1),
        ("two-stage", lambda level: level in {0.6, 1}),
        ("modulating", lambda level: 0.5 <= level <= 1),
    ],
)
@settings(max_examples=20, deadline=None, derandomize=True)
@given(demands=st.lists(st.floats(0, 1), min_size=30, max_size=60))
def test_rivals_keep_to_the_heaters_limits(control, allowed, demands):
    controller = stages(control)
    levels = [controller.levels(60 * step, demand)["a"] for step, demand in enumerate(demands)]
    assert all(allowed(level) for level in levels if level)
    for number, (on, run) in enumerate([(on, list(run)) for on, run in groupby(levels, bool)][:-1]):
        assert 60 * len(run) >= (240 if on else 120 if number else 0)


@pytest.mark.parametrize("control", ["on-off", "two-stage", "modulating"])
@pytest.mark.parametrize("demand", [0.05, 0.4, 0.9])
def test_rivals_deliver_their_demand_on_average(control, demand):
    controller = stages(control)
    levels = [list(controller.levels(60 * step, demand).values()) for step in range(600)]
    assert np.mean(levels) == pytest.approx(demand, abs=0.005)


@pytest.mark.parametrize("name", ["reference-hall", "panel-hall"])
def test_hindsight_arrives_just_in_time_and_holds(name):
    season = make_season(load_scenario(name), weeks=1)
    outcome = run_controller(season, "hindsight")
    coldest_c = outcome.trace.by_zone("operative").min(axis=1)
    for start_s, end_s in season.shifts[:5]:
        start, end = int(start_s // 60), int(end_s // 60)
        assert coldest_c[start - 15] < 17.9
        assert coldest_c[start:end].min() > 17.85
    assert outcome.score.warm_kh < 2


def test_the_frost_limit_is_held():
    season = make_season(with_use(frost_c=14), weeks=1)
    after_a_day = slice(24 * 60, None)
    ideal = run_controller(season, "hindsight").trace
    assert ideal.by_zone("operative")[after_a_day].min() == pytest.approx(14, abs=0.05)
    timed = run_season(season, Thermostat(season, "air", 18, 2))
    assert timed.by_zone("air")[after_a_day].min() == pytest.approx(14, abs=0.7)


def test_the_globe_thermostat_is_tuned_to_the_allowance():
    season = replace(make_season(HALL, weeks=1), step_s=300)
    tuned, usual = (run_controller(season, name).score for name in ("globe_tuned", "air_timer"))
    assert 0.08 < tuned.cold_kh / 42.5 <= 0.1
    assert tuned.energy_kwh < usual.energy_kwh


def test_the_command_gives_figures_and_a_plot(tmp_path):
    weather, plot = tmp_path / "weather.csv", tmp_path / "season.png"
    rows = (f"2020-11-{day:02}T{hour:02}:00,-5" for day in range(1, 10) for hour in range(24))
    weather.write_text("\n".join(["time,outdoor_c", *rows]))
    only = "--only", "radiantd", "--only", "air_always"
    done = radiantd(
        "bench", "hall", "--weeks", 1, "--weather", weather, *only, "--plot", plot, "--json"
    )
    assert done.returncode == 0, done.stderr
    ours, always = json.loads(done.stdout)["controllers"].values()
    # Shell and air changes lose 3.07 kW/K over 23 K; the flue takes a tenth, and the floor more.
    assert 1 < always["energy_kwh"] / (3.07 * 23 * 168 / 0.9) < 1.7
    assert 0.3 < ours["energy_kwh"] / always["energy_kwh"] < 0.9
    assert plot.read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("option", "value"),
    [("--only", "nobody"), ("--plot", "season.txt"), ("--weather", "absent.epw")],
)
def test_bad_input_is_named(tmp_path, option, value):
    done = radiantd("bench", "hall", option, value, cwd=tmp_path)
    assert done.returncode == 2
    assert value in done.stderr
    assert "Traceback" not in done.stderr
