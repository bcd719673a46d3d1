"""radiantd sim"""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from daemon.cli.options import SpeedOption, StartOption, parse_time
from daemon.cli.output import JsonFlag, print_json, stderr, stdout

ScenarioArgument = Annotated[
    str,
    typer.Argument(
        metavar="[SCENARIO]", help="A scenario file, a shipped one's name, or a site file."
    ),
]


def sim(
    scenario: ScenarioArgument = "reference-hall",
    speed: SpeedOption = None,
    start: StartOption = None,
    any_port: Annotated[
        bool, typer.Option("--any-port", help="Take free TCP ports instead of the scenario's.")
    ] = False,
    faults: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Add the faults in this file.")
    ] = None,
    write_site: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Where a site file's copy goes.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Run a simulated plant, for any Modbus master or to rehearse a site file."""
    from daemon.lab.sim import prepared, serve_plant

    with prepared(scenario, write_site, faults) as (loaded, stage):
        for note in stage.notes if stage else ():
            stderr.print(f"note: {note}")
        when = loaded.start if start is None else parse_time("--start", start, loaded.start.tzinfo)

        def opened(urls: dict[str, str]) -> None:
            more = stage.write_copy(speed, when, urls) if stage else {}
            if json:
                print_json({"start": when.isoformat(), "speed": speed or 1.0, "ports": urls} | more)
                return
            for name, url in urls.items():
                stdout.print(f"port {name}: {url}")
            for key, text in more.items():
                stdout.print(f"{key}: {text}")

        serve_plant(loaded, when, speed or 1.0, any_port, opened, _print_status)


def _print_status(time: datetime, truth: dict[str, float]) -> None:
    parts = [f"simulated {time:%a %H:%M:%S}"]
    for what, power in (("operative", "power_kw"), ("chamber", "furnace/power_kw")):
        paths = ((key.split("/"), value) for key, value in truth.items())
        found = [
            f"{path[1]} {value:.1f} °C"
            for path, value in paths
            if path[0] in ("zones", "furnace") and path[2:] == [what]
        ]
        if found:
            parts.append(f"{what}: {', '.join(found)}  heat {truth[power]:.0f} kW")
    stderr.print("  ".join(parts))
