import json
import re
import socket
import tomllib

import pytest
import typer

from daemon.base.errors import InputError
from daemon.cli import scan as command
from daemon.tools.scan import site_tables
from drivers.scan import Scanner, plan, usual_protocols
from drivers.url import parse_url
from tests.support.twins import TwinLink, bench
from tests.support.virtual_time import virtual_time

MODBUS = ["et-7018z", "et-7060", "waveshare-relay-8", "raytek-mi3"]
VENDORS = ["adam-4018", "i-7060", "impac-upp", "raytek-ascii", "optris-ct"]
READS = rb"[\x01-\x06][\x01-\x04].{6}|\$0.[2M](..)?\r|0\dms\r|00\d\?U\r|[\xb1-\xb6][\x02\x04]"


async def scanned(profiles, echo=False):
    tables = {profile: {"profile": profile} for profile in profiles}
    tables[profiles[1]]["channels"] = {1: "tube-1"}
    link = TwinLink(bench(tables))
    if echo:
        link.inject("echo")
    url = parse_url(link.url)
    attempts = plan([9600], usual_protocols(url), range(1, 7))
    return link, await Scanner(url, 0.2, lambda _: link).run(attempts, lambda _: None)


@virtual_time
@pytest.mark.parametrize("echo", [False, True])
@pytest.mark.parametrize("profiles", [MODBUS, VENDORS])
async def test_a_scan_names_each_device_and_only_reads(profiles, echo):
    link, findings = await scanned(profiles, echo)
    assert [(each.unit, each.profile) for each in findings.devices] == list(enumerate(profiles, 1))
    assert [frame for _, frame in link.sent if not re.fullmatch(READS, frame, re.DOTALL)] == []
    assert (link.level("tube-1"), link.handles) == (0, 0)
    assert any("echo = true" in note for note in findings.notes) == echo
    site = tomllib.loads(site_tables(findings.devices))
    assert parse_url(site["buses"]["line"]["url"]).echo == echo
    assert [each["profile"] for each in site["devices"].values()] == profiles


def test_a_silent_line_exits_1(capsys):
    with socket.create_server(("127.0.0.1", 0)) as server, pytest.raises(typer.Exit) as stop:
        command.scan(f"rtu+tcp://127.0.0.1:{server.getsockname()[1]}", "1", 0.01, json=True)
    assert (stop.value.exit_code, json.loads(capsys.readouterr().out)["devices"]) == (1, [])


@pytest.mark.parametrize(
    "options", [{"units": "9-1"}, {"units": "0"}, {"baud": "x"}, {"protocol": "dcon"}]
)
def test_bad_options_are_named(options, tmp_path):
    with pytest.raises(InputError, match=f"--{next(iter(options))}"):
        command.scan(f"rtu://{tmp_path}/port", **options)
