"""`radiantd demo`: simulator, broker and daemon together."""

from enum import StrEnum
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any

import typer

from daemon.base.errors import InputError, RunError
from daemon.cli.output import JsonFlag, stderr
from daemon.tools.plots import check_plot

_SLOWEST, _FASTEST = 1, 2000  # any faster, and the serial line could not renew the leases
_INTERRUPTED = 130  # the shell's status for Ctrl-C


class Plant(StrEnum):
    HALL = "hall"
    FURNACE = "furnace"


def demo(
    plant: Annotated[Plant, typer.Option(help="What to simulate.")] = Plant.HALL,
    speed: Annotated[
        float | None,
        typer.Option(
            help=f"Times real speed, {_SLOWEST} to {_FASTEST}. Default: to take a minute."
        ),
    ] = None,
    plot: Annotated[
        Path, typer.Option(metavar="FILE", help="Where to save the plot: .png, .svg or .pdf.")
    ] = Path("radiantd-demo.png"),
    keep: Annotated[
        bool, typer.Option("--keep", help="Stay up afterwards, with the page, until Ctrl-C.")
    ] = False,
    as_json: JsonFlag = False,
) -> None:
    """Heat a simulated hall on a cold Monday morning, or fire a furnace, in about a minute."""
    if speed is not None and not _SLOWEST <= speed <= _FASTEST:
        raise InputError(f"--speed: should be from {_SLOWEST} to {_FASTEST}, not {speed:g}")
    if missing := [name for name in ("amqtt", "matplotlib") if find_spec(name) is None]:
        raise RunError(f'The demo needs {" and ".join(missing)}: pip install ".[demo]"')
    check_plot(plot)

    import asyncio

    from daemon.cli.demo.furnace import FurnaceView
    from daemon.cli.demo.hall import HallView
    from daemon.cli.demo.terminal import Terminal
    from daemon.lab.demo import furnace, hall
    from daemon.lab.demo.show import Show, run_demo

    show: Show[Any] = hall.SHOW if plant is Plant.HALL else furnace.SHOW
    terminal = Terminal(HallView if plant is Plant.HALL else FurnaceView, as_json)
    history = asyncio.run(run_demo(show, speed or show.speed, plot, keep, terminal))
    if history is None:
        stderr.print(f"Stopped before the {show.name} was over.")
        raise typer.Exit(_INTERRUPTED)
    raise typer.Exit(0 if history.ok else 1)
