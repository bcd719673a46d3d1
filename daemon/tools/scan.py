"""Finding the devices on a line, and the tables that put them in a site file."""

import asyncio
from collections.abc import Callable, Iterator
from json import dumps

from daemon.base.errors import RunError
from drivers.scan import Attempt, Findings, Found, Scanner
from drivers.url import BusUrl
from drivers.wire.errors import LinkDownError

_NOTHING = "nothing answers: check wiring, baud rate, parity, --units and --timeout-s"


def scan_line(
    bus: BusUrl, timeout_s: float, attempts: list[Attempt], done: Callable[[Attempt], None]
) -> Findings:
    try:
        return asyncio.run(Scanner(bus, timeout_s).run(attempts, done))
    except LinkDownError as error:
        raise RunError(str(error)) from None


def notes_on(findings: Findings) -> list[str]:
    return findings.notes if findings.devices else [*findings.notes, _NOTHING]


def site_tables(devices: list[Found]) -> str:
    return "\n".join(_lines(devices))


def _lines(devices: list[Found]) -> Iterator[str]:
    """Devices that need different settings cannot share a bus."""
    urls = dict.fromkeys(each.url for each in devices)
    for number, url in enumerate(urls, 1):
        bus, suffix = ("line", "") if number == 1 else (f"line-{number}", f"-{number}")
        if suffix:
            yield "# These need other settings: change theirs, or give them a line of their own."
        yield f"[buses.{bus}]\nurl = {dumps(url.in_full)}\n"
        for each in (each for each in devices if each.url == url):
            if each.profile is None:
                yield f"# No profile fits {each.protocol} unit {each.unit}: {each.evidence}\n"
            else:
                yield f'[devices.{each.protocol}-{each.unit}{suffix}]\nbus = "{bus}"'
                yield f'unit = {each.unit}\nprofile = "{each.profile}"  # {each.evidence}\n'
