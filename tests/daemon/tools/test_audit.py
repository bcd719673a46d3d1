import json
import re
import sys

import openpyxl
import pytest

from daemon.base.errors import InputError
from daemon.cli import main
from daemon.site.loading import load_site
from daemon.tools.audit.survey import read_survey
from tests.support.outside import ROOT


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    def run(line):
        monkeypatch.setattr(sys, "argv", ["radiantd", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code or 0, *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    assert run("audit --example .")[0] == 0
    return run


def audit(run, more="survey.csv"):
    return json.loads(run(f"audit site.toml {more} --json")[1])


def test_the_example_finds_the_leaking_door_and_the_cold_walls(run):
    result = audit(run, "survey.csv --hours-a-year 2000 --price-kwh 0.2")
    parts = {part["name"]: part for part in result["parts"]}
    roof = [each["shell_w_m2"] for each in parts["roof"]["stretches"]]
    assert roof == pytest.approx([578.4, 786.6, 584.2, 648.9], rel=0.003)
    assert parts["entry-door"]["lining_kw"] == pytest.approx(2.07 * 0.9665, rel=1e-3)
    assert parts["entry-door"]["shell_cost_a_year"] == pytest.approx(2.07 * 12.47 * 400, rel=1e-3)
    assert result["total"]["lining_kw"] == pytest.approx(216.39, rel=0.02)
    found = {(each["kind"], each["part"]) for each in result["findings"]}
    assert found >= {("hot-spot", "entry-door"), ("methods-disagree", "left-upper")}
    assert found >= {("not-surveyed", "hearth"), ("service-limit", "left-lower")}
    assert "roof" not in {part for _, part in found}


def test_text_and_chart(run, tmp_path):
    status, text, _ = run("audit site.toml survey.csv --plot chart.svg")
    assert status == 0
    assert "Hot spot: entry-door" in text
    assert "entry-door" in (tmp_path / "chart.svg").read_text("utf-8")


def test_a_workbook_of_two_instruments(run, tmp_path):
    book = openpyxl.Workbook()
    for row in (["Part", "Stretch", "Camera", "Probe"], ["Roof", 1, 60, 80], [None, None, 60]):
        book.active.append(row)
    book.save(tmp_path / "two.xlsx")
    result = audit(run, "two.xlsx")
    assert result["parts"][0]["stretches"][0]["shell_c"] == 70
    camera, probe = result["instruments"]
    assert camera["shell_kw"] < result["total"]["shell_kw"] < probe["shell_kw"]
    assert [f["part"] for f in result["findings"] if f["kind"] == "instruments-disagree"] == [
        "roof"
    ]


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("--price-kwh nan", "--price-kwh"),
        ("--hours-a-year 9000", "--hours-a-year"),
        ("--inside-c 10", "--inside-c"),
        ("--furnace other", "walking-beam"),
        ("--example .", "exists already"),
    ],
)
def test_bad_options(run, more, cause):
    status, _, error = run(f"audit site.toml survey.csv {more}")
    assert status == 2
    assert cause in error


def spots(tmp_path, text):
    (tmp_path / "s.csv").write_text(text, "utf-8")
    survey = read_survey(tmp_path / "s.csv", {"left-wall": 2, "door": 1})
    return [(each.part, each.stretch, round(each.celsius, 6)) for each in survey.spots]


@pytest.mark.parametrize(
    "text",
    [
        "part,stretch,temperature,height\nleft-wall,1,50,7\nleft-wall,2,60,7\ndoor,,100,7",
        "Část;Úsek;Teplota [°F]\nLeft wall;1;122,0\n;2;140,0\nDOOR;;212,0",
        "part,stretch 1,stretch 2\nleft-wall,50,60\ndoor,100,",
        "part,stretch,t1,t2\nleft-wall,1,50,\nleft-wall,2,,60\ndoor,1,100,-",
        "part,stretch,camera,emissivity\nleft-wall,1,50,0.9\nleft-wall,2,60,0.9\ndoor,1,100,0.9",
    ],
)
def test_layouts(tmp_path, text):
    assert spots(tmp_path, text) == [("left-wall", 1, 50), ("left-wall", 2, 60), ("door", 1, 100)]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("dor,1,50", 'line 2, column 1.*did you mean "door"'),
        ("left-wall,3,50", "line 2, column 2.*from 1 to 2"),
        ("door,1,50\nleft-wall,,50", "line 3.*needs a stretch"),
        ("door,1,5000", "no plausible temperature"),
        ("door,1,hot", "not a number"),
        ("door,1,", "no temperatures"),
    ],
)
def test_bad_surveys(tmp_path, rows, cause):
    with pytest.raises(InputError, match=cause):
        spots(tmp_path, f"part,stretch,temperature\n{rows}")


def test_the_manuals_kiln_is_valid(tmp_path):
    text = re.search(
        r"```toml\n(.*?)```", (ROOT / "docs/reference/files.md").read_text("utf-8"), re.S
    )[1]
    (tmp_path / "kiln.toml").write_text(f'version = 1\n[site]\nname = "studio"\n{text}', "utf-8")
    assert list(load_site(tmp_path / "kiln.toml").furnaces["kiln"].lining.parts) == ["walls", "lid"]


@pytest.mark.parametrize(
    ("line", "key", "value"),
    [
        ("wall --layer 0.21:250 --inside-c 1200 --room-c 21.5", "flux_w_m2", 934.5),
        ("shell --shell-c 62.03 --room-c 21.5 --facing up", "flux_w_m2", 578.4),
        ("opening --area-m2 0.56 --inside-c 1200 --room-c 75", "loss_kw", 126.71),
        ("material --name fireclay --temperature-c 400", "conductivity_w_mk", 0.954),
    ],
)
def test_calc(run, line, key, value):
    assert json.loads(run(f"calc {line} --json")[1])[key] == pytest.approx(value, rel=1e-3)
