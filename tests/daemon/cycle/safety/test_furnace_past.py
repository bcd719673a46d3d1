"""No furnace watcher trips on a past that it has not seen. Readings and heat are given by hand."""

import math

import pytest

from daemon.base.points import Quality, Reading
from daemon.cycle.safety.latches import Latches
from daemon.cycle.safety.watchers.base import Findings, Seen
from daemon.cycle.safety.watchers.furnace import furnace_watchers
from drivers.sample import Sample
from tests.support.kiln import KILN
from tests.support.sites import make_site

METER = {
    "[heaters]": 'meter = { device = "doors", register = { table = "input", address = 9, '
    'unit = "kW" } }\n[heaters]',
    "max_c = 1000": 'max_c = 1000\nmeter = "meter"\nmeter_lag_s = 30',
}
# Each step is seconds, °C, level and metered kW.
STORIES = {
    "a steady soak, read in whole degrees": [(5, 800, 0.6, 4.2)] * 200,
    "the climb after a door": [(5, 780 - 90 * math.exp(-n / 24), 0, 0) for n in range(200)],
    "a meter that lags the switch-off": [(5, 800 - n, 0, 7 * (n < 6)) for n in range(20)],
    "heating up again after a long stall": [
        *((5, 800 + n % 2, 1, 7) for n in range(20)),
        (3600, 600, 1, 0),
        *((5, 600 + n / 20, 1, 7) for n in range(100)),
    ],
}


@pytest.mark.parametrize("story", STORIES.values(), ids=STORIES)
def test_watching_may_begin_in(tmp_path, story):
    watchers = furnace_watchers(make_site(tmp_path, METER, base=KILN))
    findings, now_s = Findings(Latches(), [], {}, {}), 0.0
    for step_s, value_c, level, power_kw in story:
        now_s += step_s
        values = {"chamber": value_c, "limit": value_c, "lid": 0, "meter": power_kw}
        samples = {name: Sample(it, "°C", now_s, 1.0) for name, it in values.items()}
        readings = {n: Reading(it, "", Quality.GOOD, time_s=now_s) for n, it in values.items()}
        seen = Seen(now_s, step_s, step_s > 30, samples, readings, {}, {"coil": level}, {}, {})
        for watcher in watchers.values():
            watcher.watch(seen, findings)
    assert not findings.latches.tripped
