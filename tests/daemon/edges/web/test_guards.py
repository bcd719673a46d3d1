import asyncio
import logging
import socket
import ssl
import subprocess
from contextlib import suppress

import pytest

from daemon.base.errors import InputError
from daemon.edges.history.edge import HistoryEdge
from daemon.edges.web import clients, edge, feed, guard, past, present
from daemon.edges.web.credentials import read_tls, read_token
from daemon.site.tables.web import WebSection
from tests.support.served import served, until
from tests.support.sites import make_site

ANY_PORT = 'listen = "127.0.0.1:0"\n'
READS = ["metrics", *(f"api/{it}" for it in ("site", "state", "map", "audit", "runs"))]
READS.append("api/history?point=a")
OFF = "zones/bay/mode", "off"
TOKEN = "0123456789abcdef"


async def ended(reader, writer):
    async with asyncio.timeout(30):
        with suppress(ConnectionError):
            await reader.read()
    writer.close()
    return True


async def test_a_change_needs_the_token_and_wrong_ones_wait(tmp_path, monkeypatch, caplog):
    caplog.set_level(logging.DEBUG)
    monkeypatch.setattr(guard, "WRONG_TOKEN_S", 0.1)
    async with served(tmp_path) as it:
        token, wrong = it.edge.token, {"Authorization": "Bearer ž"}
        assert (await it.order(*OFF, headers={})).status == 401
        assert (await it.get(f"api/token?token={token}")).status == 401
        start_s = asyncio.get_running_loop().time()
        tries = await asyncio.gather(*(it.order(*OFF, headers=wrong) for _ in range(3)))
        assert [each.status for each in tries] == [401] * 3
        assert asyncio.get_running_loop().time() - start_s > 0.29
        assert it.desk.recent(1) == []

        monkeypatch.setattr(guard, "WRONG_TOKEN_S", 600)
        monkeypatch.setattr(guard, "_LONGEST_WAIT_S", 600)
        guess = asyncio.create_task(it.get("api/token", wrong))
        await asyncio.sleep(0.05)
        assert (await it.get("api/token", it.key)).status == 204
        assert guess.cancel()
        await ended(
            *await it.connect(f"GET / HTTP/1.1\r\nAuthorization : {token}\r\n\r\n".encode())
        )
    assert token not in caplog.text
    assert (tmp_path / "state/web-token").stat().st_mode & 0o777 == 0o600
    assert read_token(WebSection(), tmp_path / "state") == token


async def test_other_sites_pages_are_refused(tmp_path):
    async with served(tmp_path) as it:
        for headers in (
            {"Origin": "http://other.example"},
            {"Origin": "null"},
            {"Origin": "http://127.0.0.1:1"},
            {"Sec-Fetch-Site": "cross-site"},
            {"Sec-Fetch-Site": "same-site"},
        ):
            assert (await it.order(*OFF, headers=it.key | headers)).status == 403
            assert (await it.get("api/state", headers)).status == 403
        assert (await it.ask("POST", "api/commands", data="{}", headers=it.key)).status == 415
        assert it.desk.recent(1) == []
        own = {"Origin": it.edge.url.rstrip("/"), "Sec-Fetch-Site": "same-origin"}
        assert (await (await it.order(*OFF, headers=it.key | own)).json())["ok"]


async def test_host_names_and_proxies(tmp_path):
    async with served(tmp_path, ANY_PORT + 'hosts = ["Heat.example"]') as it:
        for host in "other.example", "localhost.other.example", "192.0.2.1", "a@localhost":
            for path in "", "healthz", "api/state":
                assert (await it.get(path, it.key | {"Host": host})).status == 421
        for host in "localhost:1", "[::1]:80", "127.0.0.1":
            assert (await it.get("api/site", {"Host": host})).status == 200
        for proxied in {"Host": "heat.example"}, {"X-Forwarded-For": "192.0.2.1"}:
            assert (await it.get("healthz", proxied)).status == 200
            assert (await it.get("api/events", proxied)).status == 401
            for path in READS:
                assert (await it.get(path, proxied)).status == 401
                assert (await it.get(path, proxied | it.key)).status == 200


async def test_reading_needs_the_token_once_it_listens_elsewhere(tmp_path, monkeypatch):
    assert not any(WebSection(listen=it).on_loopback for it in ("0.0.0.0:80", "[::]:80"))
    monkeypatch.setattr(WebSection, "on_loopback", False)  # tests bind to loopback alone
    async with served(tmp_path) as it:
        for host in "localhost", "192.0.2.1:80", "[2001:db8::1]", socket.gethostname():
            assert (await it.get("api/state", {"Host": host})).status == 401
            assert (await it.get("api/state", {"Host": host} | it.key)).status == 200
        assert (await it.get("api/state", {"Host": "other.example"} | it.key)).status == 421


async def test_sizes_streams_and_queries_are_bounded(tmp_path, monkeypatch):
    monkeypatch.setattr(present, "MOST_STREAMS", 1)
    monkeypatch.setattr(past, "MOST_QUERIES", 1)
    async with served(tmp_path) as it:
        assert (await it.order("zones/bay/mode", "x" * 40_000)).status == 413
        assert (await it.get("healthz", {"X-Long": "x" * 9000})).status == 400
        stream = await it.session.get(it.edge.url + "api/events")
        assert (await it.get("api/events")).status == 503
        stream.close()

        async def reopened():
            async with it.session.get(it.edge.url + "api/events") as again:
                return again.status == 200

        await until(reopened)
        monkeypatch.setattr(HistoryEdge, "series", lambda *_: asyncio.Event().wait())
        queries = [asyncio.create_task(it.get("api/history?point=a")) for _ in range(2)]
        assert (await next(asyncio.as_completed(queries))).status == 503
        assert sum(query.cancel() for query in queries) == 1


async def test_idlers_make_room_but_those_being_served_do_not(tmp_path, monkeypatch):
    monkeypatch.setattr(clients, "MOST_CLIENTS", 2)
    monkeypatch.setattr(clients, "PATIENCE_S", 600)
    async with served(tmp_path) as it:
        idlers = [await it.connect(b"GET /") for _ in range(4)]
        streams = [await it.session.get(it.edge.url + "api/events") for _ in range(2)]
        assert [stream.status for stream in streams] == [200, 200]
        for idler in [*idlers, await it.connect()]:
            assert await ended(*idler)


async def test_slow_senders_and_readers_are_dropped(tmp_path, monkeypatch):
    monkeypatch.setattr(clients, "PATIENCE_S", 0.3)
    monkeypatch.setattr(feed.Feed, "_encode", lambda *_: b"0" * 20_000_000)
    async with served(tmp_path) as it:
        head = f"HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {it.edge.token}\r\n"
        body = "Content-Type: application/json\r\nContent-Length: 9\r\n\r\n{"
        asked = [f"GET /api/{path} {head}\r\n" for path in ("events", "state")]
        readers = [await it.connect(text.encode()) for text in asked]
        stalled = ["", f"GET / {head}", f"POST /api/commands {head}{body}"]
        for sender in [await it.connect(text.encode()) for text in stalled]:
            assert await ended(*sender)
        await until(lambda: not it.edge._clients._clients)
        for reader, writer in readers:
            assert len(await reader.read()) < 20_000_000
            writer.close()


async def test_a_port_in_use_is_an_alarm_until_it_is_free(tmp_path, monkeypatch):
    monkeypatch.setattr(edge, "RETRY_S", 0.05)
    with socket.create_server(("127.0.0.1", 0)) as other:
        listen = f'listen = "127.0.0.1:{other.getsockname()[1]}"'
        async with served(tmp_path, listen, wait=False) as it:
            alarm = await until(lambda: it.alarms.get("site/web"))
            assert "already in use" in alarm.condition.message
            other.close()
            await until(lambda: "site/web" not in it.alarms and it.edge.ready.is_set())
            assert (await it.get("api/site")).status == 200


async def test_ipv6(tmp_path):
    async with served(tmp_path, 'listen = "[::1]:0"', wait=False) as it:
        await until(lambda: it.edge.url or "site/web" in it.alarms)
        try:
            socket.create_server(("::1", 0), family=socket.AF_INET6).close()
        except OSError:  # many containers have no IPv6
            assert "cannot listen on [::1]:0" in it.alarms["site/web"].condition.message
        else:
            assert it.edge.url.startswith("http://[::1]:")
            assert (await it.get("api/site")).status == 200


async def test_tls_and_a_token_of_ones_own(tmp_path):
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    make += " -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem"
    await asyncio.to_thread(
        subprocess.run, make.split(), cwd=tmp_path, check=True, capture_output=True
    )
    (tmp_path / "token").write_text(f"{TOKEN}\r\n", encoding="utf-16")
    files = {"cert_file": "cert.pem", "key_file": "key.pem", "token_file": "token"}
    keys = "".join(f'{key} = "{tmp_path / name}"\n' for key, name in files.items())
    async with served(tmp_path, ANY_PORT + keys) as it:
        assert await ended(*await it.connect(b"GET / HTTP/1.1\r\n\r\n"))
        trust = ssl.create_default_context(cafile=tmp_path / "cert.pem")
        assert it.edge.url.startswith("https://")
        response = await it.get("api/token", {"Authorization": f"Bearer {TOKEN}"}, ssl=trust)
        assert response.status == 204
    assert not (tmp_path / "state/web-token").exists()
    with pytest.raises(InputError, match="not a certificate with its own key"):
        read_tls(WebSection(cert_file=tmp_path / "cert.pem"))


def test_a_token_from_the_environment_must_be_long(tmp_path, monkeypatch):
    monkeypatch.setenv("PAGE", TOKEN)
    assert read_token(WebSection(token_env="PAGE"), tmp_path) == TOKEN
    monkeypatch.setenv("PAGE", TOKEN[1:])
    with pytest.raises(InputError, match="16 to 512") as raised:
        read_token(WebSection(token_env="PAGE"), tmp_path)
    assert TOKEN[1:] not in str(raised.value)


@pytest.mark.parametrize(
    ("keys", "why"),
    [
        *(
            (f'listen = "{it}"', "address and a port")
            for it in ("80", "::1:80", "a.b:80", "[::1]:70000")
        ),
        *((f'hosts = ["{it}"]', "not a host name") for it in ("*", "http://a", "a:80")),
        ('token_file = "a"\ntoken_env = "B"', "not both"),
        ('key_file = "a"', "needs cert_file"),
    ],
)
def test_bad_keys_are_named(tmp_path, keys, why):
    with pytest.raises(InputError, match=why):
        make_site(tmp_path, extra=f"[web]\n{keys}\n")
