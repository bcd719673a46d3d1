import json
import re
import sys
from datetime import date

import numpy as np
import pytest
from typer.testing import CliRunner

from daemon.base.errors import InputError
from daemon.cli.bench import bench_app
from daemon.cli.bench.energyplus import print_results
from daemon.lab.bench.energyplus.contest import Outcome, run_controller
from daemon.lab.bench.energyplus.plot import save_plot
from daemon.lab.bench.energyplus.score import score
from daemon.lab.bench.energyplus.trial import Record, Trial, load_trial
from simulator.energyplus import idf
from simulator.energyplus.box import box_idf
from simulator.energyplus.description import family
from simulator.energyplus.engine import Room, shipped
from tests.support.outside import ROOT
from tests.support.processes import radiantd

GARAGE = family()["garage"]
BOX = box_idf(GARAGE.box)
NEWARK = shipped("weather", "USA_NJ").read_text("latin-1").splitlines()
WAREHOUSE = shipped("model", "RefBldgWarehouse").read_text("latin-1")
DESCRIPTION = """version = 1
idf = "hall.idf"
epw = "hall.epw"
weeks = 1
occupied = ["Mon-Fri 08:00-16:00"]
zones.hall = { count = 2, power_kw = 30, flue_share = 0.2 }
"""


def own(folder, toml=DESCRIPTION, building=BOX, weather=NEWARK, encodings=("utf-8",) * 3):
    texts = {"toml": toml, "idf": building, "epw": "\n".join(weather) + "\n"}
    for (suffix, text), encoding in zip(texts.items(), encodings, strict=True):
        (folder / f"hall.{suffix}").write_text(text, encoding, newline="\r\n")
    return str(folder / "hall.toml")


def bench(arguments):
    return CliRunner().invoke(bench_app, f"hall {arguments}", catch_exceptions=False)


def with_cell(column, text):
    cells = NEWARK[70].split(",")
    cells[column - 1] = text
    return [*NEWARK[:70], ",".join(cells), *NEWARK[71:]]


def test_the_command_runs_a_shipped_hall():
    arguments = "--energyplus garage --weeks 1 --only plain --seed 3 --json"
    result = json.loads(bench(arguments).stdout)
    assert (result["simulated"], result["weeks"], result["seed"]) == (True, 1, 3)
    assert list(result["controllers"]) == ["plain"]
    ours = result["controllers"]["plain"]
    assert 500 < ours["energy_kwh"] < 56 * 168 / 2
    assert ours["cold_kh"] < 0.5 * 54  # half a kelvin, over six shifts of nine hours


def test_radiantd_heats_a_hall_from_windows_files_across_new_year(tmp_path, monkeypatch):
    monkeypatch.setattr(Trial, "steps", 42 * 60)  # Thursday, and Friday to the evening
    (tmp_path / "use.csv").write_text("1\n" * 8760)
    building = re.sub(r"\bhall\b", "Dílna", BOX) + "Schedule:File, use, , use.csv, 1, 0;"
    toml = DESCRIPTION.replace("zones.hall", 'zones."Dílna"') + "start = 2026-12-31"
    name = own(tmp_path, toml, building, encodings=("utf-8-sig", "cp1250", "utf-16"))
    outcome = run_controller(load_trial(name, None, None, None), "radiantd")
    (room,) = outcome.record.rooms
    assert room.floor_m2 == pytest.approx(20 * 12)
    assert room.given_kwh > 100
    assert outcome.record.operative_c[(24 + 9) * 60 : (24 + 15) * 60].mean() == pytest.approx(
        18, abs=0.5
    )
    assert 0.8 * outcome.score.energy_kwh == pytest.approx(room.given_kwh, rel=0.005)
    hourly_c = [float(row.split(",")[6]) for row in NEWARK[-24:] + NEWARK[8 : 8 + 18]]
    assert outcome.record.outdoor_c[59::60] == pytest.approx(hourly_c, abs=0.2)


def made_up(output=0.5):
    """Two weeks of the garage: 56 kW, 17 °C, Monday to Saturday from 8 to 17, from a Sunday."""
    trial = Trial("garage", GARAGE.model_copy(update={"weeks": 2}), "", ROOT / "none.epw", 0)
    operative_c = np.full((14, 1440), 17.0)
    operative_c[[1, 8]], operative_c[9], operative_c[10] = 16, 16.6, 19
    column = operative_c.reshape(-1, 1)
    rooms = [Room(GARAGE.zones["hall"], 240)]
    record = Record(trial, column, np.full_like(column, output), np.zeros(len(column)), 7, rooms)
    return Outcome(score(record), 0, record)


def test_the_score_of_a_made_up_season():
    it = made_up().score
    assert (it.days, it.days_late, it.starts) == (6, 1, 7)
    assert it.energy_kwh == pytest.approx(28 * 14 * 24)
    assert (it.cold_kh, it.warm_kh) == pytest.approx((9 * 2.4, 9 * 2))
    assert it.cold_k == pytest.approx(2.4 / 12)
    assert it.wasted_share == pytest.approx(1 / 14)


def test_the_table_and_the_plot_give_fuel_and_comfort_together(capsys, tmp_path):
    outcomes = {"plain": made_up(0.55), "hindsight": made_up(0.5)}
    print_results(outcomes["plain"].record.trial, outcomes, json=False)
    assert "plain 1/6 10,349 +10.0 % 0.20 7.1 % 7" in " ".join(capsys.readouterr().out.split())
    save_plot(outcomes, tmp_path / "plot.svg")
    drawn = (tmp_path / "plot.svg").read_text("utf-8")
    assert all(text in drawn for text in ("10,349", "Late shifts, of 6", "Mon 11 Jan"))


def test_a_building_keeps_its_fabric_and_gets_our_heaters_for_its_plant():
    before = idf.parse(WAREHOUSE)
    hall = family()["warehouse"].model_copy(update={"start": date(2026, 12, 27), "weeks": 2})
    after = idf.parse(idf.prepared(before, hall))

    def of(entries, start):
        return [entry for entry in entries if entry[0].startswith(start)]

    for kept in ("BuildingSurface", "Material", "ZoneInfiltration", "Lights", "People"):
        assert of(after, kept) == of(before, kept) != []
    for dropped in ("Coil", "AirLoopHVAC", "Sizing", "Output", "ZoneControl"):
        assert of(before, dropped)
        assert not of(after, dropped)
    assert of(after, "Timestep") == [["Timestep", "60"]]
    assert [it[2:8] for it in of(after, "RunPeriod")] == [["12", "27", "2026", "1", "9", "2027"]]
    bulk, fine = of(after, "ZoneHVAC:HighTemperatureRadiant")
    assert [float(bulk[5]), float(fine[5])] == pytest.approx([0.87 * 360e3, 0.87 * 240e3])
    assert sum(map(float, bulk[18::2])) == pytest.approx(1, abs=1e-5)


def test_the_guide_s_description_loads_beside_an_idf_in_western_windows(tmp_path):
    guide = (ROOT / "docs/guides/try-your-building.md").read_text("utf-8")
    toml = re.search(r"```toml\n(.*?)```", guide, re.S)[1]
    name = own(tmp_path, toml, f"! 4835 m²\n{WAREHOUSE}", encodings=("utf-8", "cp1252", "utf-8"))
    assert "BulkStorage radiantd heater" in load_trial(name, None, None, None).idf


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"toml": DESCRIPTION.replace("s.hall", "s.bay")}, "hall.idf: .*'bay'; it has hall"),
        ({"toml": DESCRIPTION + "comfort = 3"}, r'hall.toml: comfort: .*"comfort_c".*line 7'),
        ({"toml": DESCRIPTION.replace("hall.idf", "a.idf")}, "hall.toml: idf: .*a.idf is neither"),
        ({"toml": DESCRIPTION.replace("hall.epw", "USA_IL")}, "epw: .*Chicago.*University"),
        ({"toml": DESCRIPTION + "start = 2028-02-27"}, "hall.epw: line 5: has no leap day"),
        ({"building": "Version, 8.9;" + BOX}, "hall.idf: Version: .* 8.9; convert it to 25.2"),
        ({"building": "Zone, hall;\n! a; b\nZone,\n b"}, "hall.idf: line 3: no semicolon"),
        ({"building": "Zone, hall;"}, "hall.idf: zone 'hall' has no floor"),
        ({"weather": ["time,outdoor"]}, "hall.epw: line 1: should begin with LOCATION"),
        ({"weather": NEWARK[:3]}, "hall.epw: line 8: should begin with DATA PERIODS"),
        ({"weather": NEWARK[:100]}, "hall.epw: has no row for hour 21 of 4 January"),
        ({"weather": [*NEWARK[:70], "1976,1"]}, "hall.epw: line 71: has only 2 fields"),
        ({"weather": with_cell(3, "x")}, "hall.epw: line 71, columns 2 to 4"),
        ({"weather": with_cell(7, "99.9")}, "hall.epw: line 71, column 7: .* not '99.9'"),
    ],
)
def test_bad_input_is_named_before_the_run(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        load_trial(own(tmp_path, **files), None, None, None)


@pytest.mark.parametrize(
    ("name", "message"), [("garrage", 'did you mean "garage"'), ("a.idf", "a TOML description")]
)
def test_what_is_no_hall_is_refused(name, message):
    with pytest.raises(InputError, match=message):
        load_trial(name, None, None, None)


def test_without_the_extra_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyenergyplus", None)
    with pytest.raises(InputError, match=r"pip install .*\[energyplus\]"):
        load_trial("garage", None, None, None)


def test_what_energyplus_refuses_is_told_in_one_line(tmp_path):
    name = own(tmp_path, building="Version, 22.1;" + BOX.replace("Smooth, 0.15", "Smooth, thick"))
    done = radiantd("bench", "hall", "--energyplus", name, "--only", "plain")
    assert done.returncode == 2
    assert re.fullmatch(r"error: .*hall.idf.*22\.1.*\[concrete\]\[thickness\].*\n", done.stderr)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--only plain", "plain does not run without --energyplus"),
        ("--energyplus garage --only globe_tuned", "globe_tuned does not run with --energyplus"),
        ("--energyplus garage --scenario reference-hall", "give one of them"),
    ],
)
def test_options_of_the_other_plant_are_usage_errors(arguments, message):
    with pytest.raises(InputError, match=message):
        bench(arguments)


def test_the_family_is_listed():
    halls = json.loads(bench("--list --json").stdout)["halls"]
    assert len(halls) >= 20
    assert halls["workshop"]["heaters"] == "4 × 40 kW tube"
