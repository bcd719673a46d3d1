"""radiantd sim"""

from pathlib import Path
from typing import Annotated

import typer

from daemon.base.errors import InputError
from daemon.cli.options import SpeedOption, StartOption, parse_time
from daemon.cli.output import JsonFlag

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
    from contextlib import ExitStack
    from functools import partial

    from daemon.lab.plant import load_scenario, serve_plant
    from daemon.lab.rehearsal.faults import with_faults
    from daemon.lab.rehearsal.stage import is_site, staged
    from daemon.runtime.signals import run_until_signalled
    from simulator.simulation import Simulation

    with ExitStack() as stack:
        stage = None
        if is_site(Path(scenario)):
            stage = stack.enter_context(staged(Path(scenario), write_site, faults))
            loaded = stage.scenario
        elif write_site:
            raise InputError(f"--write-site: {scenario} is not a site file")
        else:
            loaded = with_faults(load_scenario(scenario), faults)
        when = loaded.start if start is None else parse_time("--start", start, loaded.start.tzinfo)
        opened = partial(stage.write_copy, speed, when) if stage else None
        simulation = Simulation(loaded, when)
        run_until_signalled(
            lambda stop: serve_plant(simulation, speed or 1.0, any_port, json, stop, opened)
        )
