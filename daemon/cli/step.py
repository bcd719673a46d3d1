"""radiantd step"""

import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from daemon.base.errors import RunError
from daemon.cli.options import SiteArgument


def step(
    path: SiteArgument,
    state: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Load state and learning from here, and save them here."),
    ] = None,
    points: Annotated[
        list[str] | None,
        typer.Option(
            metavar="GLOB", help="Give these points too, such as 'zones/*'. May be repeated."
        ),
    ] = None,
) -> None:
    """Run one cycle for each line of JSON on standard input, against a plant model of your own."""
    from daemon.tools.step.session import run_steps

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that the state is saved
    try:
        run_steps(path, state, points or (), sys.stdin.buffer, _send)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the last flush raises
        raise RunError("standard output was closed before the input ended") from None


def _send(line: bytes) -> None:
    sys.stdout.buffer.write(line)
    sys.stdout.buffer.flush()
