from datetime import UTC, datetime, timedelta, timezone

import pytest

from daemon.base.errors import InputError
from daemon.files.weather import read_weather

CET = timezone(timedelta(hours=1))


@pytest.fixture(scope="module")
def year(tmp_path_factory):
    """A typical year whose temperature is month + day / 100, and whose sun is the hour."""
    lines = ["LOCATION,Town,-,CZE,made up,0,50,18,1.0,200", "DATA PERIODS,1,1,Data,Sunday,1/1"]
    for index in range(8760):
        time = datetime(2001, 1, 1, tzinfo=CET) + timedelta(hours=index)
        month, day, hour = time.month, time.day, time.hour + 1
        air_c, sun = (99.9, 9999) if index == 11 else (month + day / 100, hour)
        lines.append(f"{1990 - month},{month},{day},{hour},60,?,{air_c},0,80,99000,0,0,0,{sun},0")
    path = tmp_path_factory.mktemp("weather") / "town.epw"
    path.write_text("\n".join(lines))
    return read_weather(path)


def test_a_typical_year_wraps_round_new_year_and_bridges_a_missing_hour(year):
    start = datetime(2027, 12, 31, 22, tzinfo=CET)
    unix_s, outdoor_c, sun_w_m2 = year.season(start, 1)
    assert unix_s == [start.timestamp() + 3600 * hour for hour in range(25)]
    assert outdoor_c == pytest.approx([12.31] * 3 + [1.01] * 22)
    assert sun_w_m2 == [22, 23, 24, *range(1, 23)]


def test_a_leap_day_repeats_the_day_before(year):
    outdoor_c = year.season(datetime(2028, 2, 28, 12, tzinfo=CET), 2)[1]
    assert outdoor_c[::24] == pytest.approx([2.28, 2.28, 3.01])


def test_a_short_record_serves_only_the_days_that_it_covers(tmp_path):
    path = tmp_path / "w.csv"
    rows = "".join(f"5.1.2020 {h}:00;{-999 if 12 < h < 22 else h},0\n" for h in range(24))
    path.write_text("Datum;Venkovní teplota\n" + rows, "cp1250")
    record = read_weather(path)
    _, outdoor_c, sun_w_m2 = record.season(datetime(2027, 1, 5, 1, tzinfo=CET), 0.125)
    assert (outdoor_c, sun_w_m2) == ([1, 2, 3, 4], [0] * 4)
    with pytest.raises(InputError, match="no temperature for 10 h after 2020-01-05 12:00"):
        record.season(datetime(2027, 1, 5, tzinfo=UTC), 0.9)
    with pytest.raises(InputError, match=r"w\.csv: .*does not cover 01 March"):
        record.season(datetime(2027, 3, 1, tzinfo=UTC), 1)


def test_kelvins_with_no_unit_are_refused(tmp_path):
    (tmp_path / "w.csv").write_text("time,temp\n2020-01-05,271\n2020-01-06,272\n")
    with pytest.raises(InputError, match=r"line 2, column 2.*check the unit"):
        read_weather(tmp_path / "w.csv")
