from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from daemon.cycle.hall.schedule import Schedule

PRAGUE = ZoneInfo("Europe/Prague")


def posix(text):
    return datetime.fromisoformat(text).timestamp()


@pytest.mark.parametrize(
    ("occupied", "now", "start", "end"),
    [
        ("Mon-Fri 06:00-14:30", "01-08T14:30+01", "01-11T06:00+01", "01-11T14:30+01"),
        ("Mon-Fri 06:00-14:30", "01-11T14:29+01", "01-11T06:00+01", "01-11T14:30+01"),
        ("Fri 22:00-06:00", "01-09T03:00+01", "01-08T22:00+01", "01-09T06:00+01"),
        ("sat, Sun 8:00-12:00", "01-09T13:00+01", "01-10T08:00+01", "01-10T12:00+01"),
        ("Sat-Mon 00:00-24:00", "01-08T12:00+01", "01-09T00:00+01", "01-12T00:00+01"),
        # 02:30 does not exist on the first of these Sundays, and comes twice on the second.
        ("Sun 02:30-08:00", "03-27T12:00+01", "03-28T03:30+02", "03-28T08:00+02"),
        ("Sun 02:30-08:00", "10-31T02:10+01", "10-31T02:30+02", "10-31T08:00+01"),
    ],
)
def test_the_running_or_next_period(occupied, now, start, end):
    period = Schedule([occupied], PRAGUE).period(posix(f"2027-{now}"))
    assert period == (posix(f"2027-{start}"), posix(f"2027-{end}"))


def test_always_has_no_gap():
    schedule = Schedule(["Mon-Sun 00:00-24:00"], PRAGUE)
    for hour in range(24 * 30):
        now = posix("2027-03-15T00:00+01") + hour * 3600
        period = schedule.period(now)
        assert period.start_s <= now < period.end_s - 86_400


def test_a_clock_set_back_is_followed():
    schedule = Schedule(["Mon-Fri 06:00-14:30"], PRAGUE)
    schedule.period(posix("2027-01-11T15:00+01"))
    assert schedule.period(posix("2027-01-11T14:00+01")).end_s == posix("2027-01-11T14:30+01")
