"""The command site/forecast."""

import json
from datetime import timedelta

import pytest

from daemon.base.instant import Instant
from tests.support.rig import MONDAY_SHIFT, Rig
from tests.support.sites import make_site

ROWS = [["2027-01-11T05:00Z", -4, 0, 2], ["2027-01-13T05:00Z", -6, 300, 5.5]]


def expected(rig):
    return rig.cycle.hall.zones["bay"].tracker.forecast


def test_it_expires_twelve_hours_after_it_was_given_also_across_a_restart(tmp_path):
    site = make_site(tmp_path)
    rig = Rig(site)
    rig.command("site/forecast", ROWS).step()
    assert expected(rig)[1:] == ((-4, -6), (0, 300), (2, 5.5))
    for hours, stands in ((6, True), (11.9, True), (12.1, False)):
        saved = json.loads(json.dumps(rig.cycle.state(rig.result.now)))
        rig = Rig(site, MONDAY_SHIFT + timedelta(hours=hours))
        rig.cycle.resume(Instant(0.0, rig.start), saved)
        rig.step()
        assert bool(expected(rig)) == stands


@pytest.mark.parametrize(
    ("last", "reason"),
    [
        ([-6], "a forecast is"),
        ([-6, 300], "a forecast is"),
        ([-6, 3000, 5], "from 0 to 1500"),
        ([-6, 300, -1], "from 0 to 75"),
        ([-6, None, 5], "a number"),
    ],
)
def test_a_bad_row_leaves_the_last_forecast(tmp_path, last, reason):
    rig = Rig(make_site(tmp_path)).command("site/forecast", ROWS)
    rig.command("site/forecast", [ROWS[0], [ROWS[1][0], *last]]).step()
    assert reason in rig.acks[1].reason
    assert expected(rig).sun_w_m2 == (0, 300)
