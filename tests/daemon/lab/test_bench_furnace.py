import json
import math
from collections import deque
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from daemon.base.errors import InputError
from daemon.cli.app import app_for
from daemon.lab.bench.furnace.loop import Plant, Trace
from daemon.lab.bench.furnace.relay_test import Oscillation
from daemon.lab.bench.furnace.rivals import Gains, Pid, Relays
from daemon.lab.bench.furnace.score import score
from daemon.lab.bench.furnace.story import STEP_S, make_story
from daemon.lab.plant import load_scenario


@pytest.fixture(scope="module")
def kiln():
    return make_story(load_scenario("kiln"))


def test_scores_of_a_trace_whose_errors_are_known(kiln):
    story = replace(kiln, start_c=200.0, ramp_k_h=500.0)  # two hours of ramp, and seven after
    times_s = np.arange(1, int(story.end_s / STEP_S) + 1) * STEP_S
    hours = (times_s - 60) / 3600
    profile_c = np.clip(200 + 500 * hours, 200, 1200)
    first_k = np.select(
        [hours <= 0, hours <= 2, hours <= 3, hours <= 5, hours <= 6], [0, -10, 4, -2, 7]
    )
    chambers_c = np.column_stack([profile_c + first_k, profile_c])
    it = score(Trace(story, chambers_c, 0.0, 0))
    assert (it.overshoot_k, it.heat_up_overshoot_k, it.soak_error_k) == pytest.approx((7, 4, 2))
    parts_kh = it.ramp_error_kh, it.soak_error_kh, it.door_error_kh, it.charge_error_kh
    assert parts_kh == pytest.approx((10, 4, 3.5, 0))
    assert it.integrated_error_kh == pytest.approx(17.5)


def test_the_relay_test_matches_theory_for_an_integrator_with_a_delay():
    rate_k_s, delay_s = 0.5, 200
    test, read_c, underway = Oscillation(), 1190.0, deque([0.5] * round(delay_s / STEP_S))
    for step in range(5000):
        underway.append(test.output(step * STEP_S, read_c))
        read_c += rate_k_s * (underway.popleft() - 0.5) * STEP_S
    # A triangle of period 4L and amplitude kdL, so that 4d/(πa) = 4/(πkL).
    gains = test.gains()
    assert gains.gain_per_k == pytest.approx(0.6 * 4 / (math.pi * rate_k_s * delay_s), rel=0.03)
    assert (gains.integral_s, gains.derivative_s) == pytest.approx((400, 100), rel=0.03)


def test_the_rival_pid_neither_winds_up_nor_kicks():
    pid = Pid(Gains(0.1, 100, 25))
    assert {pid.output(1200, 1000) for _ in range(1000)} == {1.0}
    assert pid.output(1001, 1000) == pytest.approx(0.1)


@pytest.mark.parametrize("output", [0, 0.03, 0.37, 1])
def test_the_rivals_relays_deliver_the_output(kiln, output):
    relays = Relays(kiln)
    levels = [relays.levels(n * STEP_S, {"chamber": output})["coil"] for n in range(2000)]
    assert np.mean(levels) == pytest.approx(output, abs=0.001)


def test_an_open_door_cuts_the_elements_whatever_the_controller_wants(kiln):
    class FullOn:
        def levels(self, seen):
            return {"coil": 1.0}

    plant, powers_kw = Plant(kiln), []
    for is_open in (False, True, False):
        plant.set_door("lid", is_open)
        plant.step(FullOn())
        powers_kw.append(plant.truth["furnace/power_kw"])
    assert powers_kw == [7, 0, 7]
    assert plant.switchings == 2


def test_a_heavier_load_gets_a_slower_ramp(kiln):
    heavy = make_story(load_scenario("kiln"), 3)
    assert heavy.scenario.furnace.load_kg == 60
    assert heavy.ramp_k_h < kiln.ramp_k_h


def test_a_plant_that_cannot_play_the_story_is_refused():
    with pytest.raises(InputError, match="needs a furnace"):
        make_story(load_scenario("reference-hall"))
    scenario = load_scenario("kiln")
    leaky = scenario.furnace.model_copy(update={"slot_m2": 0.5})
    with pytest.raises(InputError, match="full power does not bring"):
        make_story(scenario.model_copy(update={"furnace": leaky}))


def test_all_three_fire_an_empty_kiln(tmp_path):
    flags = ["--scenario", "kiln", "--load-factor", "0", "--plot", str(tmp_path / "kiln.png")]
    run = CliRunner().invoke(app_for(["bench"]), ["bench", "furnace", "--json", *flags])
    assert run.exit_code == 0, run.output
    controllers = json.loads(run.stdout)["controllers"]
    assert list(controllers) == ["radiantd", "on_off", "ziegler_nichols"]
    assert controllers["radiantd"]["settings"]["final_state"] == "running"
    for figures in controllers.values():
        assert figures["soak_error_k"] < 25
        assert figures["energy_kwh"] == pytest.approx(controllers["on_off"]["energy_kwh"], rel=0.03)
    assert (tmp_path / "kiln.png").read_bytes().startswith(b"\x89PNG")
