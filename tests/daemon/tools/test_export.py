import csv
import json
import sys

import pytest

from daemon.base.points import Reading
from daemon.cli import main
from daemon.cycle.alarms import AlarmEvent, AlarmState, Severity
from tests.support.hall_log import hall_rows
from tests.support.history import at, fed
from tests.support.sites import write_site


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    def run(*words):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["radiantd", *words])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
async def recorded(tmp_path):
    def points(second):
        reason = "=1+1;@A1" if second < 60 else "warm"
        return {"air": Reading(second / 100 - 2, "°C"), "reason": Reading(reason)}

    event = AlarmEvent(at(0), "a", AlarmState.ACTIVE, Severity.WARNING, " -2+3")
    async with fed(tmp_path) as it:
        await it.feed(120, points, [event])
        it.clock_error_s = 181 * 86_400
        await it.feed(60, points)


def test_means_in_the_sites_time_with_text_made_inert(recorded, run):
    assert run("export", "site.toml")[1].splitlines() == [
        "time,air [°C],reason",
        "2027-01-11T01:00:00+01:00,-1.75,'=1+1;'@A1",
        "2027-01-11T01:01:00+01:00,-1.15,warm",
        "2027-07-11T02:02:00+02:00,-0.55,warm",
    ]


def test_a_range_with_decimal_commas(recorded, run, tmp_path):
    options = "--points a* --from 2027-01-11T01:01 --to 2027-01-11T01:02 --step 30s --decimal-comma"
    _, out, _ = run("export", "site.toml", *options.split(), "--out", "a.csv", "--json")
    assert json.loads(out) == {"ok": True, "file": "a.csv", "rows": 2}
    assert (tmp_path / "a.csv").read_text("utf-8").splitlines() == [
        "\ufefftime;air [°C]",
        "2027-01-11T01:01:00+01:00;-1,3",
        "2027-01-11T01:01:30+01:00;-1",
    ]


def test_text_alone_and_alarms(recorded, run):
    assert len(run("export", "site.toml", "--points", "reason")[1].splitlines()) == 4
    rows = list(csv.reader(run("export", "site.toml", "--alarms")[1].splitlines()))
    assert rows[1:] == [["2027-01-11T01:00:00+01:00", "a", "active", "warning", "' -2+3"]]


@pytest.mark.parametrize(
    ("options", "status", "cause"),
    [
        ("--points aire", 2, "matches 'aire'"),
        ("--step 0", 2, "--step"),
        ("--from soon", 2, "--from"),
        ("--from 2027-02-01 --to 2027-01-01", 2, "before --to"),
        ("--to 2020-01-01", 1, "runs from 2027-01-11T01:00"),
        ("--json", 2, "--out"),
        ("--out site.toml", 2, "overwrite"),
        ("--out a.xlsx", 2, "name it a.csv"),
        ("--out no/a.csv", 1, "cannot be written"),
    ],
)
def test_errors_name_the_cause(recorded, run, options, status, cause):
    code, _, error = run("export", "site.toml", *options.split())
    assert code == status
    assert cause in error


def test_no_history_yet(tmp_path, run):
    write_site(tmp_path)
    code, _, error = run("export", "site.toml")
    assert code == 1
    assert "no history" in error


async def test_a_zones_export_feeds_identify(tmp_path, run):
    rows = hall_rows(4)

    def points(second):
        _, air_c, globe_c, outdoor_c, output = rows[second // 300]
        return {
            "zones/bay/air": Reading(air_c, "°C"),
            "zones/bay/operative": Reading(globe_c, "°C"),
            "zones/bay/output": Reading(output, "%"),
            "zones/bay/occupied": Reading(True),
            "zones/bay/schedule": Reading("Mon-Fri 06:00-14:30; Sat,Sun 06:00-10:00"),
            "sensors/outdoor": Reading(outdoor_c, "°C"),
        }

    async with fed(tmp_path, "flush_s = 3600", cycle_s=30) as it:
        await it.feed(4 * 86_400, points)
    for style in ([], ["--decimal-comma"]):
        run("export", "site.toml", "--step", "5min", "--out", "bay.csv", *style)
        result = json.loads(run("identify", "bay.csv", "--outdoor", "sensors/outdoor", "--json")[1])
        assert result["rows"] == len(rows)
        assert not result["warnings"]
        assert result["columns"]["output"] == "zones/bay/output [%]"
    run("export", "site.toml", "--points", "zones/bay/*", "--out", "bay.csv")
    assert run("identify", "bay.csv")[0] == 0
