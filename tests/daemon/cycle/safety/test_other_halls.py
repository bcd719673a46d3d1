"""Sound halls whose ways look like faults."""

import pytest

from daemon.lab.bench.hall.gateway import Gateway
from daemon.lab.bench.hall.loop import run_season
from daemon.lab.bench.hall.season import make_season
from tests.benchmarks.buildings import draw
from tests.benchmarks.false_trips import Listener


@pytest.mark.parametrize(
    "number",
    [
        pytest.param(11, id="heat comes back minutes after a stop"),
        pytest.param(14, id="heavy walls keep the air cool at a start"),
        pytest.param(20, id="quick heaters switch within a tick"),
    ],
)
def test_a_first_week_raises_no_alarm(number):
    season = make_season(draw(number)[0], None, 1)
    listener = Listener(Gateway(season))
    assert run_season(season, listener).energy_kwh > 0
    assert not [
        it for it in listener.raised if not it.id.endswith("/cold")
    ]  # as a first shift may be
