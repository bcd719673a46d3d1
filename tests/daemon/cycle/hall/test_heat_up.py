"""Learning a hall and heating it up, judged on the simulator's truth."""

import copy
import json
from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from daemon.cycle.cycle import Cycle
from tests.support.hall import TUBES, HallRig, hall_site
from tests.support.rig import Rig
from tests.support.sites import make_site

MONDAY_H, TUESDAY_H = 5 * 24, 6 * 24


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    """From nothing at midnight on a Wednesday, to the same on the next."""
    site = hall_site(tmp_path_factory.mktemp("site"))
    return HallRig(site, "2027-01-06T00:00+01:00").hours(7 * 24)


def twin_of(rig):
    rig.result = rig.result and replace(rig.result, inputs=None)
    return copy.deepcopy(rig, {id(rig.log): list(rig.log), id(rig.site): rig.site})


@pytest.fixture
def learned(week):
    return twin_of(week)


def lead_h(rig, midnight_h):
    power_kw = rig.between("power_kw", midnight_h - 6, midnight_h + 6)
    return sum(each >= 150 for each in power_kw) / 60


@pytest.mark.parametrize(("midnight_h", "within_k"), [(0, 0.6), (MONDAY_H, 0.5), (TUESDAY_H, 0.5)])
def test_the_hall_is_comfortable_through_the_shift(week, midnight_h, within_k):
    for half_hour in range(12, 28):
        start_h = midnight_h + half_hour / 2
        assert week.felt_c(start_h, start_h + 0.5) == pytest.approx(18, abs=within_k)


def test_it_starts_as_late_as_it_can_and_earlier_after_a_weekend(week):
    assert lead_h(week, MONDAY_H) > lead_h(week, TUESDAY_H) + 0.5
    assert week.felt_c(TUESDAY_H + 4.5, TUESDAY_H + 4.75) < 17.3
    assert week.mean("power_kw", MONDAY_H + 14.6, TUESDAY_H) == 0


def test_it_eases_off_before_the_shift_ends(week):
    last = week.mean("power_kw", MONDAY_H + 14.2, MONDAY_H + 14.5)
    before = week.mean("power_kw", MONDAY_H + 12.6, MONDAY_H + 13.6)  # whole turns of the burners
    assert last < 0.8 * before
    assert week.felt_c(MONDAY_H + 14.2, MONDAY_H + 14.45) > 16.7


def test_radiation_eases_as_the_building_warms(week):
    def excess_k(start_h):
        span = MONDAY_H + start_h, MONDAY_H + start_h + 1
        return week.mean("zones/west/radiant", *span) - week.mean("zones/west/air", *span)

    assert excess_k(6) > excess_k(13) > 0


def test_hours_and_starts_are_spread_over_the_heaters(week):
    hours = [week.mean(f"heaters/{name}/level", 0, 168) for name in TUBES]
    assert max(hours) < 1.15 * min(hours)


def test_the_planned_start_is_a_point_and_is_kept_to(learned):
    planned = datetime.fromisoformat(learned.hours(1).value("planned_start"))
    while learned.value("reason") == "frost protection":
        learned.hours(1 / 60)
    assert learned.value("reason") == "heating up for the shift"
    assert abs((learned.result.now.utc - planned).total_seconds()) < 2700


def test_what_was_learned_survives_a_restart(learned):
    planned = datetime.fromisoformat(learned.hours(0.1).value("planned_start"))
    saved = json.loads(json.dumps(learned.cycle.learned(learned.result.now)))
    novice = twin_of(learned)
    for rig in (learned, novice):
        rig.cycle = Cycle(rig.site, rig.now_s)
    learned.cycle.recall(learned.result.now, saved)
    recalled, guessed = (
        datetime.fromisoformat(rig.hours(0.1).value("planned_start")) for rig in (learned, novice)
    )
    assert abs(recalled - planned) < timedelta(minutes=15) < abs(guessed - planned)


def test_without_its_globe_the_zone_goes_on_by_air_and_model(learned):
    learned.dead.add("globe")
    operative = learned.hours(9).points["zones/bay/operative"]
    assert operative.quality == "uncertain"
    assert learned.felt_c(168 + 6, 168 + 9) == pytest.approx(18, abs=0.5)
    assert learned.mean("zones/west/air", 168 + 6, 168 + 9) < 17


@pytest.mark.parametrize("dead", [{"tube-1", "tube-2"}, {"air", "globe"}])
def test_a_day_with_failed_heaters_or_no_readings_does_not_spoil_the_next(learned, dead):
    learned.dead = dead
    learned.hours(13).dead = set()
    learned.hours(24)
    assert learned.felt_c(192 + 6, 192 + 6.5) == pytest.approx(18, abs=0.4)
    assert learned.felt_c(192 + 3, 192 + 3.5) < 17


def test_two_hours_held_off_leave_no_wind_up(learned):
    learned.hours(7).health["relays"].online = False
    learned.hours(2).health["relays"].online = True
    assert learned.felt_c(168 + 8.9, 168 + 9) < 14
    learned.hours(4)
    assert max(learned.felt_c(177 + h / 4, 177.75 + h / 4) for h in range(14)) < 18.3


def test_frost_protection_heats_an_empty_hall(tmp_path):
    rig = Rig(make_site(tmp_path, {"Mon-Fri 06:00-14:30": "Sun 06:00-07:00"}))
    rig.run(600, air=8.0, globe=8.0)
    assert not rig.heating
    rig.run(600, air=2.0, globe=2.0)
    assert rig.heating
    assert rig.points["zones/bay/reason"].value == "frost protection"
