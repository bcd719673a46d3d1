"""Loading a scenario and serving its plant."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from datetime import timedelta
from importlib.resources import as_file
from pathlib import Path

from daemon.base.clock import SimulatedClock
from daemon.base.errors import InputError, RunError
from daemon.cli.output import print_json, stderr, stdout
from daemon.files.documents import read_document
from simulator.scenario import Scenario, shipped
from simulator.serving import serve
from simulator.simulation import Simulation

_STATUS_EVERY_S = 5.0  # real time


def load_scenario(name_or_path: str) -> Scenario:
    path, known = Path(name_or_path), shipped()
    if name_or_path in known and not path.is_file():
        with as_file(known[name_or_path]) as file:
            return read_document(file, Scenario)
    if not path.exists():
        raise InputError(f"{path}: is neither a file nor a shipped scenario ({', '.join(known)})")
    return read_document(path, Scenario)


async def serve_plant(
    simulation: Simulation,
    speed: float,
    any_port: bool,
    json: bool,
    stop: asyncio.Event,
    opened: Callable[[dict[str, str]], dict[str, str]] | None = None,
) -> None:
    """`opened` takes the ports' URLs, and gives more to print."""
    clock = SimulatedClock(simulation.start, speed)
    try:
        async with serve(simulation, clock.monotonic, any_port) as urls:
            more = opened(urls) if opened else {}
            if json:
                print_json(
                    {"start": simulation.start.isoformat(), "speed": speed, "ports": urls} | more
                )
            else:
                for name, url in urls.items():
                    stdout.print(f"port {name}: {url}")
                for key, text in more.items():
                    stdout.print(f"{key}: {text}")
            while not stop.is_set():
                simulation.advance_to(clock.monotonic())
                stderr.print(_status(simulation))
                with suppress(TimeoutError):
                    async with asyncio.timeout(_STATUS_EVERY_S):
                        await stop.wait()
    except OSError as error:
        raise RunError(f"{error.strerror or error} (--any-port takes free ports)") from None


def _status(simulation: Simulation) -> str:
    truth = simulation.truth()
    time = simulation.start + timedelta(seconds=simulation.elapsed_s)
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
    return "  ".join(parts)
