"""Daylight saving, clock steps and a clock that was never set."""

from datetime import datetime, timedelta
from itertools import groupby

import pytest

from tests.support.hall import HallRig, hall_site
from tests.support.kiln import KilnRig
from tests.support.rig import Rig
from tests.support.sites import make_site

SPRING, AUTUMN = "2027-03-28T00:30+01:00", "2027-10-31T00:30+02:00"


@pytest.mark.parametrize(("start", "step_h"), [(SPRING, 0), (AUTUMN, 0), (SPRING, 1), (SPRING, -1)])
def test_a_soak_keeps_its_length(tmp_path, start, step_h):
    zone = {'name = "pottery"': 'name = "pottery", timezone = "Europe/Prague"'}
    rig = KilnRig(tmp_path, zone, start=datetime.fromisoformat(start))
    rig.order("programme", "anneal")
    rig.minutes(60).start += timedelta(hours=step_h)
    assert not rig.minutes(119).records
    assert rig.minutes(3).records[0].duration_s == pytest.approx(180 * 60, abs=40)


def test_a_stall_in_mid_soak_is_not_credited(tmp_path):
    rig = KilnRig(tmp_path)
    rig.order("programme", "anneal")
    remaining_s = rig.minutes(60).firing.remaining_s
    rig.now_s += 900
    assert rig.minutes(1 / 6).firing.remaining_s == pytest.approx(remaining_s, abs=30)


@pytest.mark.parametrize("start", [SPRING, AUTUMN])
def test_a_shift_at_half_past_two_happens_once(tmp_path, start):
    changes = {"Mon-Fri 06:00-14:30": "Sun 02:30-05:00", "lease_s = 10": "lease_s = 600"}
    rig = Rig(make_site(tmp_path, changes), datetime.fromisoformat(start))
    occupied = [rig.step(300, air=18.0, globe=18.0).decisions["bay"].occupied for _ in range(96)]
    assert [key for key, _ in groupby(occupied)] == [False, True, False]


def test_the_schedule_follows_a_clock_that_is_set_late_and_learning_goes_on(tmp_path):
    rig = HallRig(hall_site(tmp_path))
    right, rig.start = rig.start, datetime.fromisoformat("1970-01-03T12:00Z")
    assert (rig.hours(0.5).heating, rig.alarms) == (False, {"site/clock"})
    rig.start = right
    assert rig.hours(6.5).felt_c(6, 7) == pytest.approx(18, abs=0.6)
    assert not rig.alarms
