"""Serving a simulated plant: that of a scenario, or one made for a site file."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from pathlib import Path

from daemon.base.clock import SimulatedClock
from daemon.base.errors import InputError, RunError
from daemon.lab.plant import load_scenario
from daemon.lab.rehearsal.faults import with_faults
from daemon.lab.rehearsal.stage import Stage, is_site, staged
from daemon.runtime.signals import run_until_signalled
from simulator.scenario import Scenario
from simulator.serving import serve
from simulator.simulation import Simulation

_STATUS_EVERY_S = 5.0  # real time


@contextmanager
def prepared(
    source: str, copy: Path | None, faults: Path | None
) -> Iterator[tuple[Scenario, Stage | None]]:
    """There is a stage only if `source` is a site file."""
    if is_site(Path(source)):
        with staged(Path(source), copy, faults) as stage:
            yield stage.scenario, stage
    elif copy:
        raise InputError(f"--write-site: {source} is not a site file")
    else:
        yield with_faults(load_scenario(source), faults), None


def serve_plant(
    scenario: Scenario,
    start: datetime,
    speed: float,
    any_port: bool,
    opened: Callable[[dict[str, str]], None],
    status: Callable[[datetime, dict[str, float]], None],
) -> None:
    """Until a signal. `opened` is told the ports' URLs, and `status` the time and the truth."""
    simulation = Simulation(scenario, start)

    async def serving(stop: asyncio.Event) -> None:
        clock = SimulatedClock(start, speed)
        try:
            async with serve(simulation, clock.monotonic, any_port) as urls:
                opened(urls)
                while not stop.is_set():
                    simulation.advance_to(clock.monotonic())
                    status(start + timedelta(seconds=simulation.elapsed_s), simulation.truth())
                    with suppress(TimeoutError):
                        async with asyncio.timeout(_STATUS_EVERY_S):
                            await stop.wait()
        except OSError as error:
            raise RunError(f"{error.strerror or error} (--any-port takes free ports)") from None

    run_until_signalled(serving)
