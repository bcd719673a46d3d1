import math

import numpy as np
import pytest

from daemon.cycle.hall.network import GLOW, INDEX, OUTPUT, PRIORS, STATES, Dynamics, row


def logarithms(lag_s):
    values = np.log([prior.usual for prior in PRIORS.values()])
    values[INDEX["heater_lag"]] = math.log(lag_s)
    return values


@pytest.mark.parametrize("lag_s", [60, 90, 300, 4500])
def test_a_heater_lit_in_the_middle_of_a_step_glows_as_its_lag_says(lag_s):
    after = Dynamics(logarithms(lag_s)).after(row({OUTPUT: 0.5}), 1.0)
    assert after[GLOW] == pytest.approx(1 - math.exp(-120 / lag_s), abs=0.01)


def test_sensitivities_match_finite_differences():
    values, state = logarithms(60), np.random.default_rng(1).uniform(0, 1, STATES)
    expected = [
        (Dynamics(values + h).after(state, 0.4) - Dynamics(values - h).after(state, 0.4)) / 2e-5
        for h in 1e-5 * np.eye(len(values))
    ]
    moves = Dynamics(values).sensitivity(state, 0.4)
    assert moves == pytest.approx(np.transpose(expected), abs=1e-7)
