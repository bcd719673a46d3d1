"""Past energy outlives the site file's names, and meters count before ratings."""

import json
import re
import shutil
from pathlib import Path

import pytest

from daemon.base.points import Reading
from daemon.site.loading import load_site
from daemon.store.history.reader import History
from daemon.tools.report.writing import write_report
from tests.daemon.tools.test_report import H, readings
from tests.support.hall import hall_site
from tests.support.history import fed
from tests.support.kiln import KILN
from tests.support.sites import make_site

METER = """
[sensors.gas]
device = "inputs"
register = { table = "input", address = 2, type = "uint32", unit = "kWh" }
[meters.gas]
sensor = "gas"
serves = ["%s"]
"""


def reported(site):
    out = site.site.state_dir / "report.html"
    figures = write_report(site, History(site.site.state_dir), None, None, out).as_json()
    return json.loads(json.dumps(figures)), out.read_text("utf-8")


def by_name(rows):
    return {row["name"]: row["kwh"] for row in rows}


def three_heaters(second):
    """25 kW for 3 h, 30 kW for the 2 h after the first, and 10 kW for the first 3 h of 4."""
    hour = second / H
    spans = {"tube-1": (25, 0, 3), "east": (30, 1, 3), "west": (10, 0.5, 3.5)}
    points = {f"heaters/{name}/on": a <= hour < b for name, (_, a, b) in spans.items()}
    points["site/power"] = sum(kw for kw, a, b in spans.values() if a <= hour < b)
    points["site/energy"] = 900 + sum(
        kw * (min(max(hour, a), b) - a) for kw, a, b in spans.values()
    )
    return readings(points)


@pytest.mark.parametrize("name", ["tube-1", "renamed"])
async def test_removed_and_renamed_heaters_keep_their_energy(tmp_path, name):
    async with fed(tmp_path, cycle_s=30) as it:
        await it.feed(4 * H, three_heaters)
    figures, page = reported(make_site(tmp_path, {"tube-1": name}))
    assert figures["kwh"] == pytest.approx(165, abs=0.1)
    expected = {name: 0} | {"tube-1": 75, "east": 60, "west": 30}
    assert by_name(figures["heaters"]) == pytest.approx(expected, abs=0.1)
    assert "east (former)" in page


@pytest.mark.parametrize("changed", [["tube-3"], ["tube-1", "tube-2", "tube-8"]])
def test_so_does_a_history_of_the_first_release(tmp_path, changed):
    """Release 0.1.0 recorded 8 hours of the reference hall, whose simulator counted 1248.75 kWh."""
    (tmp_path / "state").mkdir()
    shutil.copy(Path(__file__).with_name("hall-0.1.0.sqlite"), tmp_path / "state/history.sqlite")
    before, _ = reported(hall_site(tmp_path))
    text = (path := tmp_path / "site.toml").read_text("utf-8")
    path.write_text(re.sub("|".join(changed), r"new-\g<0>", text), "utf-8")
    after, _ = reported(load_site(path))
    assert after["kwh"] == pytest.approx(1248.75, rel=0.01)
    # A read-back lags by a cycle, here of 60 s, and that blurs how the total is shared.
    for name in changed:
        kwh = by_name(before["heaters"])[name]
        assert by_name(after["energy"])[name] == pytest.approx(kwh, rel=0.05)


async def test_a_furnace_is_counted_once_whatever_is_renamed(tmp_path):
    def points(second):
        own = {"heaters/old-coil/on": True, "furnaces/kiln/power": 7, "site/power": 7}
        return readings(own | {"site/energy": 7 * second / H})

    async with fed(tmp_path, cycle_s=30) as it:
        await it.feed(2 * H, points)
    for name in "kiln", "oven":
        figures, _ = reported(make_site(tmp_path, base=KILN.replace(".kiln", f".{name}")))
        assert figures["kwh"] == by_name(figures["energy"])["kiln"] == pytest.approx(14)


def metered(lost_h):
    """A heater rated 25 kW takes 20 for 4 h. Its meter is fitted late, or cannot be read."""

    def points(second):
        hour = second // H
        lost_s = sum(min(max(second - H * it, 0), H) for it in lost_h)
        kwh = 5000 + (20 * second + 5 * lost_s) / H
        own = {"heaters/tube-1/on": True, "site/power": 25, "site/energy": kwh}
        if hour or 0 not in lost_h:
            own |= {"meters/gas/energy": kwh, "sensors/gas": None if hour in lost_h else kwh}
        return readings(own)

    return points


@pytest.mark.parametrize(
    ("name", "lost_h", "kwh", "source", "words"),
    [
        ("tube-1", (), 80, "metered", ">metered<"),
        ("renamed", (), 80, "metered", ">metered<"),
        ("tube-1", (0,), 85, "partly metered", "partly from ratings"),
        ("tube-1", (1,), 85, "partly metered", "partly from ratings"),
        ("tube-1", (0, 1, 2, 3), 100, "estimated", "from ratings, not metered"),
    ],
)
async def test_a_meter_counts_while_it_can_be_read(tmp_path, name, lost_h, kwh, source, words):
    async with fed(tmp_path, cycle_s=30) as it:
        await it.feed(4 * H, metered(lost_h))
    figures, page = reported(make_site(tmp_path, {"tube-1": name}, METER % name))
    assert by_name(figures["energy"]) == {"bay": pytest.approx(kwh, abs=0.7)}
    assert figures["energy_source"] == figures["energy"][0]["source"] == source
    assert figures["energy"][0]["metered"] == (source == "metered")
    assert words in page


async def test_a_bulb_alone_and_a_shared_relay_are_drawn(tmp_path):
    zone = {"zones/bay/operative": 17.0, "zones/bay/target": 18.0, "heaters/tube-1/on": True}
    async with fed(tmp_path, cycle_s=30) as it:
        await it.feed(600, lambda _: readings(zone))
    places = ", ".join(f"{{ x_m = {x}, y_m = 6, height_m = 6.5 }}" for x in (5, 20, 35))
    site = make_site(tmp_path, {'air = "air"\n': "", "min_on_s = 240": f"geometry = [{places}]"})
    _, page = reported(site)
    assert page.count('class="heater"') == 3
    assert "Operative" in page


async def test_a_heaters_total_of_starts_is_not_taken_for_its_rate(tmp_path):
    def points(second):
        on = Reading(None if 600 <= second < 1200 else second % 300 < 150)
        return readings({"heaters/tube-1/starts": 5000}) | {"heaters/tube-1/on": on}

    async with fed(tmp_path, cycle_s=30) as it:
        await it.feed(H, points)
    assert reported(it.site)[0]["heaters"][0]["starts"] == 10
