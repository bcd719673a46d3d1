"""From a site to a scenario."""

from datetime import datetime
from typing import Any, NamedTuple

from pydantic import ValidationError

from daemon.base.errors import InputError
from daemon.lab.rehearsal.auxiliaries import auxiliary_tables
from daemon.lab.rehearsal.furnace import furnace_tables
from daemon.lab.rehearsal.hall import hall_tables
from daemon.lab.rehearsal.instruments import Bench
from daemon.lab.rehearsal.sensors import Sensing
from daemon.site.model import Site
from drivers.url import parse_url
from simulator.scenario import Scenario


class Rehearsal(NamedTuple):
    scenario: Scenario
    quantities: dict[str, str]  # what each wired sensor reads
    channels: dict[str, tuple[str, int]]  # the instrument and channel of each of those
    outputs: dict[str, tuple[str, int]]  # the same for each heater's terminal, and each other relay
    notes: list[str]  # what is guessed, or left out


def rehearsal_of(site: Site) -> Rehearsal:
    if len(site.furnaces) > 1:
        raise InputError("furnaces: the simulator holds one furnace: rehearse each in its own file")
    sensing = Sensing(site)
    bench = Bench(site, sensing)
    document: dict[str, Any] = {
        "version": 1,
        "start": datetime(2027, 1, 11, tzinfo=site.timezone),  # a Monday in winter
        "seed": 22,
        "use": {"timezone": site.site.timezone},
        "constants": sensing.constants,
        "sensors": sensing.mountings,
        "instruments": bench.instruments,
        **_lines(site),
        **auxiliary_tables(site),
        **furnace_tables(site),
    }
    if site.zones or "furnace" not in document:
        document |= hall_tables(site)
    try:
        scenario = Scenario.model_validate(document)
    except ValidationError as error:
        causes = [
            f"{'.'.join(map(str, each['loc']))}: {each['msg'].removeprefix('Value error, ')}"
            for each in error.errors()
        ]
        problems = (f"the simulator cannot follow: {each.removeprefix(': ')}" for each in causes)
        raise InputError(*problems) from None
    return Rehearsal(scenario, sensing.quantities, bench.channels, bench.outputs, sensing.notes)


def _lines(site: Site) -> dict[str, Any]:
    """Only the kind of each bus carries over, and never its address."""
    ports, echoes = {}, []
    for name, bus in site.buses.items():
        url = parse_url(bus.url)
        ports[name] = {"kind": "pty" if url.scheme == "rtu" else url.scheme}
        if url.scheme != "tcp" and (bus.echo or url.echo):
            echoes.append({"kind": "echo", "target": name})
    return {"ports": ports, "faults": echoes}
