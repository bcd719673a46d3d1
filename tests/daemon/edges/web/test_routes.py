import asyncio
import json
import re

import numpy as np
import pytest

from daemon.base.points import Quality, Reading
from daemon.cycle.alarms import Condition, Severity
from daemon.edges.web import app, feed, metrics
from tests.support.served import served, until

PLACED = {"min_on_s = 240": "min_on_s = 240\ngeometry = { x_m = 10, y_m = 5, height_m = 7 }"}
FLOOR = "geometry = { length_m = 20, width_m = 10 }"
LABEL = r'[a-z_]+="(?:[^"\\\n]|\\[\\"n])*"'
SAMPLE = re.compile(rf"([a-z_]+)(\{{{LABEL}(?:,{LABEL})*\}})? (\S+)")


def samples(text):
    """By the rules of the format: one TYPE before each family, and no series twice."""
    assert text.endswith("\n")
    found, families = {}, []
    for line in text[:-1].split("\n"):
        if typed := re.fullmatch(r"# TYPE (\w+) (gauge|counter)", line):
            assert typed[1] not in families
            families.append(typed[1])
        elif not line.startswith("# HELP "):
            name, labels, value = SAMPLE.fullmatch(line).groups("")
            assert name == families[-1]
            assert name + labels not in found
            found[name + labels] = float(value)
    return found


async def event(response):
    while not (block := await response.content.readuntil(b"\n\n")).startswith(b"data: "):
        assert block == b":\n\n"
    return json.loads(block[6:])


async def test_site_state_and_metrics_agree(tmp_path):
    async with served(tmp_path, extra=FLOOR, changes=PLACED) as it:
        site, state = await it.json("api/site"), await it.json("api/state")
        found = samples(await (await it.get("metrics")).text())
        assert await (await it.get("healthz")).text() == "ok\n"
    assert (site["name"], site["timezone"], site["speed"]) == ("works", "Europe/Prague", 10)
    assert site["zones"]["bay"]["geometry"] == {"x_m": 0, "y_m": 0, "length_m": 20, "width_m": 10}
    assert site["heaters"]["tube-1"]["geometry"]["length_m"] > 1
    assert site["buses"] == {"io": {"scheme": "tcp", "devices": ["inputs", "relays"]}}
    assert set(state) == {"time", "points", "raw", "resting_s", "alarms"}
    assert state["time"].startswith("2027-01-11T06:0")
    air = state["points"]["sensors/air"]
    assert (air["unit"], air["quality"]) == ("°C", "good")
    assert state["raw"]["air"] == {"value": pytest.approx(air["value"], abs=0.3), "unit": "°C"}
    scraped_c = found['radiantd_point{point="sensors/air",unit="°C"}']
    assert scraped_c == pytest.approx(air["value"], abs=1)
    assert found['radiantd_device_requests_total{device="inputs"}'] >= 1
    assert found['radiantd_point{point="zones/bay/limp",unit=""}'] == 0
    assert state["points"]["zones/bay/in_charge"]["value"] == "feedback"
    assert not any("in_charge" in series for series in found)  # text is no sample
    assert found["radiantd_cycle_fresh"] == 1


def test_metrics_escape_labels_and_leave_out_what_is_no_number():
    points = {
        'a"b\\c\nd': Reading(True),
        "bad": Reading(None, "°C", Quality.BAD, "broken"),
        "text": Reading("auto"),
    }
    found = samples(metrics.site_metrics(points, [Condition("ž", Severity.CRITICAL, "")]).decode())
    assert [key for key in found if key.startswith("radiantd_point{")] == [
        r'radiantd_point{point="a\"b\\c\nd",unit=""}'
    ]
    assert found['radiantd_points{quality="bad"}'] == 1
    assert found['radiantd_alarm_active{alarm="ž",severity="critical"}'] == 1


async def test_a_stale_cycle_is_unhealthy_and_gives_no_values(tmp_path, monkeypatch):
    monkeypatch.setattr(feed, "_LEAST_STALE_S", 0)
    async with served(tmp_path) as it:
        monkeypatch.setattr(it.edge, "publish", lambda *_: None)
        await asyncio.sleep(0.35)
        assert (await it.get("healthz")).status == 503
        text = await (await it.get("metrics")).text()
    assert samples(text)["radiantd_cycle_fresh"] == 0
    assert "radiantd_point" not in text


async def test_a_command_is_applied_once_and_audited_with_its_address(tmp_path):
    async with served(tmp_path) as it:
        await it.json("api/state")
        for _ in range(2):
            answer = await (await it.order("zones/bay/comfort", 20)).json()
            assert answer == {"id": "a", "ok": True, "reason": None}
        assert (await it.json("api/state"))["points"]["zones/bay/comfort"]["value"] == 20
        assert not (await (await it.order("zones/bay/comfort", 99, "b")).json())["ok"]
        entries = (await it.json("api/audit"))["entries"]
    assert [(e["source"], e["value"], e["outcome"]) for e in entries] == [
        ("web 127.0.0.1", 99, "refused"),
        ("web 127.0.0.1", 20, "applied"),
    ]


async def test_malformed_commands_are_refused_and_audited(tmp_path):
    start = b'{"id":"a","point":"zones/bay/comfort",'
    bodies = [b"", b"{}", b"[1]", b"\xff", b"[" * 9000, start + b'"value":1,"value":20}']
    async with served(tmp_path) as it:
        headers = it.key | {"Content-Type": "application/json"}
        for body in bodies:
            response = await it.ask("POST", "api/commands", data=body, headers=headers)
            assert response.status == 400
            assert (await response.json())["error"].startswith("malformed")
        assert len(it.desk.recent(99)) == len(bodies)
        for rest, why in (
            (b'"value":NaN}', "malformed"),
            (b'"value":20,"time":"2020-01-01T00:00Z"}', "stale"),
        ):
            response = await it.ask("POST", "api/commands", data=start + rest, headers=headers)
            assert (await response.json())["reason"].startswith(why)


async def test_state_is_encoded_for_no_one_then_once_for_all(tmp_path, monkeypatch):
    times, encode = [], feed.points_body
    monkeypatch.setattr(
        feed, "points_body", lambda *given: times.append(given[0]) or encode(*given)
    )
    async with served(tmp_path) as it:
        assert times == []
        streams = [await it.session.get(it.edge.url + "api/events") for _ in range(3)]
        for stream in streams:
            assert stream.content_type == "text/event-stream"
            assert (await event(stream))["time"] < (await event(stream))["time"]
        assert len(times) == len(set(times))
        assert (times[1] - times[0]).total_seconds() > 5  # at ten times the speed
        it.stop.set()
        await it.task
        for stream in streams:
            assert (await stream.read()).endswith(b"\n\n")  # it ends, and is not cut off


async def test_the_map_peaks_under_the_heater_and_keeps_the_zones_mean(tmp_path):
    async with served(tmp_path, extra=FLOOR, changes=PLACED) as it:
        await until(lambda: it.gateway.cycle.heaters["tube-1"].level)
        picture, points = await it.json("api/map"), (await it.json("api/state"))["points"]
    w_m2, operative_c = np.array(picture["irradiance_w_m2"]), np.array(picture["operative_c"])
    row, column = np.unravel_index(w_m2.argmax(), w_m2.shape)
    assert picture["y_m"][row] == 5
    assert abs(picture["x_m"][column] - 10) < 4
    assert w_m2.max() == pytest.approx(points["zones/bay/head_irradiance"]["value"], rel=0.05)
    assert operative_c.mean() == pytest.approx(points["zones/bay/operative"]["value"], abs=0.5)
    # Half of a quarter of the beam, over 4σT³ of about 5.2 W/m²K.
    assert np.ptp(operative_c) == pytest.approx(np.ptp(w_m2) / 8 / 5.2, rel=0.1)


async def test_history_and_its_limits(tmp_path):
    async with served(tmp_path, extra="[history]\nperiod_s = 1") as it:

        async def filled():
            found = await it.json("api/history?point=zones/bay/comfort&point=none&hours=0.01")
            return 18 in found["series"]["zones/bay/comfort"]["mean"] and found

        found = await until(filled)
        assert found["series"]["none"]["max"] == [None] * len(found["times"])
        assert set(np.diff(found["times"])) == {found["step_s"]}
        many = "&".join(f"point={n}" for n in range(13))
        for query in (
            "",
            "point=a&hours=nan",
            "point=a&hours=1e9",
            "point=a&most=x",
            f"{many}&most=2000",
        ):
            assert (await it.get(f"api/history?{query}")).status == 400


async def test_without_history_geometry_or_runs(tmp_path):
    async with served(tmp_path, extra="[history]\nenabled = false") as it:
        assert (await it.get("api/history?point=a")).status == 404
        assert await it.json("api/map") is None
        assert await it.json("api/runs") == {"runs": []}
        (tmp_path / "state/runs.jsonl").write_text('{"n":1}\n\0\0\n{"n":NaN}\n{"n":2}\n{"n"')
        assert await it.json("api/runs") == {"runs": [{"n": 2}, {"n": 1}]}


async def test_files_come_from_their_folder_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(app, "STATIC", tmp_path / "static")
    (tmp_path / "static/js").mkdir(parents=True)
    (tmp_path / "static/index.html").write_text("page")
    (tmp_path / "static/js/a.js").write_text("code")
    async with served(tmp_path) as it:
        assert await (await it.get("")).text() == "page"
        assert (await it.get("js/a.js")).content_type.endswith("/javascript")
        for path in (
            "/../site.toml",
            "/%2e%2e%2fsite.toml",
            f"/{tmp_path}/site.toml",
            "/js",
            "/b.js",
        ):
            reader, writer = await it.connect(
                f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode()
            )
            assert b" 404 " in await reader.readline(), path
            writer.close()
        for path in "", "api/state", "api/nothing":
            headers = (await it.get(path)).headers
            assert "default-src 'self'" in headers["Content-Security-Policy"]
            assert headers["X-Content-Type-Options"] == "nosniff"
        assert await it.json("api/nothing") == {"error": "not found"}
