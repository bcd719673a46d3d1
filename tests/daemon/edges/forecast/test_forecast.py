"""The daemon against a mock of Open-Meteo on loopback."""

import asyncio
import gzip
import json
import logging
from contextlib import asynccontextmanager
from functools import partial

import pytest
from aiohttp import web
from aiohttp.test_utils import RawTestServer

from daemon.base.clock import SimulatedClock
from daemon.base.errors import InputError, RunError
from daemon.edges.forecast.edge import ForecastEdge, Pace
from daemon.edges.forecast.open_meteo import rows_of
from daemon.lab.plant import load_scenario
from daemon.runtime import Daemon
from daemon.runtime.recipes import edges_of
from simulator.simulation import Simulation
from tests.support.rig import MONDAY_SHIFT
from tests.support.served import until
from tests.support.sites import make_site
from tests.support.twins import TwinLink

KEY = "k3y-0f-the-user"
PLACE = f"latitude=50.08&longitude=14.42&apikey={KEY}"
NOW_S = int(MONDAY_SHIFT.timestamp())  # 06:00 UTC
TIMES = [NOW_S + 3600 * hour for hour in range(-1, 49)]
UNITS = {"temperature_2m": "°C", "shortwave_radiation": "W/m²", "wind_speed_10m": "m/s"}
QUICK = Pace(first_retry_s=0.02, longest_retry_s=0.05, timeout_s=1, alarm_s=0.1)


def answer(units=None, **columns):
    hourly = {
        "time": TIMES,
        "temperature_2m": [-4.5] * 50,
        "shortwave_radiation": [0, 0, 40, 120] + [200.0] * 46,
        "wind_speed_10m": [3.2] * 50,
    }
    stated = {"time": "unixtime"} | UNITS | (units or {})
    whole = {"utc_offset_seconds": 0, "hourly_units": stated, "hourly": hourly | columns}
    return json.dumps(whole).encode()


async def good(request):
    return web.Response(body=answer(), content_type="application/json")


@asynccontextmanager
async def fetching(folder, replies, query="", pace=None):
    """The mock answers with the last of `replies`."""
    requests = []

    async def handle(request):
        requests.append(request)
        return await replies[-1](request)

    server = RawTestServer(handle, host="127.0.0.1")
    await server.start_server(access_log=None)
    url = f"http://127.0.0.1:{server.port}/v1/forecast?{PLACE}{query}"
    site = make_site(folder, extra=f'[forecast]\nurl = "{url}"')
    site.site.state_dir.mkdir()
    edges = [partial(ForecastEdge, url=url, pace=pace)] if pace else edges_of(site)
    links = {"io": TwinLink(Simulation(load_scenario("reference-hall")), "io")}
    daemon = Daemon(site, SimulatedClock(MONDAY_SHIFT, 20), edges=edges, links=links, inline=True)
    stop = asyncio.Event()
    task = asyncio.create_task(daemon.run(stop))
    try:
        yield daemon.gateway.cycle, requests
    finally:
        stop.set()
        await task
        await server.close()


async def test_a_forecast_reaches_the_zone_and_its_key_reaches_nothing(tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    theirs = "&hourly=rain&temperature_unit=fahrenheit&start_date=2027-01-01&models=icon_d2"
    async with fetching(tmp_path, [good], theirs) as (cycle, requests):
        tracker = cycle.hall.zones["bay"].tracker
        await until(lambda: tracker.forecast)
    (request,) = requests
    assert sorted(request.query_string.split("&")) == [
        *(f"apikey={KEY}", "forecast_hours=49"),
        "hourly=temperature_2m,shortwave_radiation,wind_speed_10m",
        *("latitude=50.08", "longitude=14.42", "models=icon_d2", "past_hours=1"),
        *("temperature_unit=celsius", "timeformat=unixtime", "timezone=GMT", "wind_speed_unit=ms"),
    ]
    assert [column[2] for column in tracker.forecast] == [NOW_S + 3600, -4.5, 80, 3.2]
    assert tracker.forecast.times_s[0] == NOW_S - 3600
    (segment,) = (tmp_path / "state" / "recording").glob("*.gz")
    recorded = gzip.decompress(segment.read_bytes()).decode()
    assert '["2027-01-11T07:00Z",-4.5,80.0,3.2]' in recorded
    assert KEY not in caplog.text + repr(cycle.site) + recorded


async def refusal(request):
    return web.json_response({"error": True, "reason": f"Invalid key {KEY}"}, status=400)


async def redirect(request):
    return web.Response(status=302, headers={"Location": f"/elsewhere?{PLACE}"})


async def oversized(request):
    return web.Response(body=answer() + b" " * 70_000)


async def endless(request):
    response = web.StreamResponse()
    await response.prepare(request)
    while True:
        await response.write(b" ")
        await asyncio.sleep(0.05)


async def garbled(request):
    request.transport.write(f"nonsense {KEY}\r\n\r\n".encode())
    return web.Response()


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (refusal, "HTTP 400"),
        (redirect, "not followed"),
        (oversized, "over 65,536 bytes"),
        (endless, "within 1 s"),
        (garbled, "the request failed"),
    ],
)
async def test_failures_give_one_warning_until_the_service_is_back(tmp_path, caplog, reply, cause):
    replies = [reply]
    async with fetching(tmp_path, replies, pace=QUICK) as (cycle, requests):
        alarms, tracker = cycle.annunciator.active, cycle.hall.zones["bay"].tracker
        await until(lambda: "site/forecast" in alarms and len(requests) > 1)
        said = repr(alarms["site/forecast"])
        assert (cause in said, "warning" in said, tracker.forecast) == (True, True, None)
        replies.append(good)
        await until(lambda: tracker.forecast and "site/forecast" not in alarms)
    assert {it.path for it in requests} == {"/v1/forecast"}
    assert caplog.text.count("no forecast:") == 1
    assert KEY not in said + caplog.text


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (b"<html>", "not an hourly forecast"),
        (b"[" * 60_000, "not an hourly forecast"),
        (answer(time=["2027-01-11T05:00"] * 50), "not an hourly forecast"),
        (answer(wind_speed_10m=[1]), "does not match"),
        (answer({"temperature_2m": "°F"}), "not in °C"),
        (answer({"wind_speed_10m": "km/h"}), "not in m/s"),
        (answer(temperature_2m=[268.6] * 50), "not within -60 to 60"),
        (answer(temperature_2m=[float("nan")] * 50), "not within"),
        (answer(shortwave_radiation=[-999] * 50), "not within 0 to 1500"),
        (answer(temperature_2m=[-4] * 9 + [25] * 41), "jumps"),
        (answer(temperature_2m=[None] * 50), "does not cover"),
        (answer(time=[it - 2 * 86400 for it in TIMES]), "does not cover"),
        (answer(time=[it * 1000 for it in TIMES]), "does not cover"),
    ],
    ids=lambda it: it if isinstance(it, str) else "",
)
def test_a_wrong_answer_is_refused(body, cause):
    with pytest.raises(RunError, match=cause):
        rows_of(body, NOW_S)


def test_a_short_run_of_nulls_is_bridged_and_a_long_one_ends_the_forecast():
    rows = rows_of(answer(temperature_2m=[1, 1, None] + [2] * 9 + [None] * 5 + [3] * 33), NOW_S)
    assert [int(row[0][11:13]) for row in rows] == [5, 6, *range(8, 17)]


def test_a_model_without_sun_gives_temperature_alone():
    body = answer({"shortwave_radiation": "undefined"}, shortwave_radiation=[None] * 50)
    assert rows_of(body, NOW_S)[0] == ["2027-01-11T05:00Z", -4.5]


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("http://127.0.0.1/v1/forecast?", "needs one latitude"),
        ("http://127.0.0.1/v1/forecast?latitude=50", "needs one longitude"),
        ("http://127.0.0.1/v1/forecast?latitude=50,51&longitude=14,15", "needs one latitude"),
        ("http://127.0.0.1/v1/forecast?latitude=140&longitude=50", "from -90 to 90"),
        ("http://127.0.0.1/v1/forecast?latitude=50&longitude=14&models=a,b", "only one"),
        ("127.0.0.1/v1/forecast?latitude=50&longitude=14", "should be like"),
    ],
)
def test_a_bad_address_is_an_error_that_does_not_quote_it(tmp_path, url, cause):
    with pytest.raises(InputError, match=rf"forecast\.url: .*{cause}") as caught:
        make_site(tmp_path, extra=f'[forecast]\nurl = "{url}&apikey={KEY}"')
    assert KEY not in str(caught.value)


def test_nothing_is_fetched_without_the_table(tmp_path):
    assert [it.name for it in edges_of(make_site(tmp_path))] == ["history"]
