"""A demo from beginning to end."""

import asyncio
import signal
import time
from collections.abc import Callable
from contextlib import AsyncExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
from matplotlib.figure import Figure

from daemon.base.command import Command
from daemon.cli.demo.view import View
from daemon.cli.output import print_json, stderr, stdout
from daemon.lab.demo.history import Array, History
from daemon.lab.demo.rig import Rig, packaged_site, running_rig, with_page
from daemon.lab.demo.scada import Scada
from daemon.site.model import Site
from daemon.tools.plots import save_figure
from simulator.scenario import Scenario

KEEP_SPEED = 10.0
SAMPLE_S = 20.0  # simulated
FRAME_S = 0.1  # real
INTERRUPTED = 130  # the shell's status for Ctrl-C

H = TypeVar("H", bound=History)


@dataclass(frozen=True)
class Show(Generic[H]):
    """One plant's story."""

    name: str
    opening: str
    wiring: str
    package: str  # which holds its site.toml
    scenario: Callable[[], Scenario]
    speed: float  # at which it takes about a minute
    view: Callable[[Site, Scada], View]
    is_over: Callable[[Rig], bool]
    history: Callable[[Rig, Array, list[dict[str, float]]], H]
    draw: Callable[[H], Figure]
    commands: tuple[Command, ...] = ()
    heard: tuple[str, ...] = ()  # points that are recorded from MQTT, beside the truth


def run_demo(show: Show[Any], speed: float, plot: Path, *, keep: bool, as_json: bool) -> int:
    """Returns the exit status."""
    return asyncio.run(_demo(show, speed, plot, keep, as_json))


async def _demo(show: Show[H], speed: float, plot: Path, keep: bool, as_json: bool) -> int:
    interrupted = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, interrupted.set)
    stderr.print(f"{show.opening}, at {speed:g} times real speed.")
    stderr.print(f"{show.wiring}, and the view below from MQTT.")
    site = packaged_site(show.package)
    if keep:
        site = with_page(site)
    async with AsyncExitStack() as stack:
        plant = running_rig(site, show.scenario(), speed, show.commands)
        rig = await stack.enter_async_context(plant)
        history = await _watch(show, rig, interrupted)
        if history is None:
            await stack.aclose()
            stderr.print(f"Stopped before the {show.name} was over.")
            return INTERRUPTED
        heard = {
            "reported_energy_kwh": rig.scada.values.get("site/energy"),
            "telemetry_messages": rig.scada.telemetry_messages,
            "alarms_raised": rig.scada.alarms_raised,
        }
        if page := rig.page:
            heard["page"] = f"{page.url}#token={page.token}"
        rig.clock.speed = min(speed, KEEP_SPEED)
        await asyncio.to_thread(lambda: save_figure(show.draw(history), plot))
        _print_result(history, heard, plot, as_json)
        if keep:
            _print_addresses(rig)
            while not interrupted.is_set():
                await rig.tick()
    return 0 if history.ok else 1


async def _watch(show: Show[H], rig: Rig, interrupted: asyncio.Event) -> H | None:
    def sample() -> dict[str, float]:
        heard = {point: rig.scada.values.get(point) for point in show.heard}
        return rig.simulation.truth() | {p: np.nan if v is None else v for p, v in heard.items()}

    times_s, truths = [rig.simulation.elapsed_s], [sample()]
    frame_due_s, over = 0.0, False
    with show.view(rig.site, rig.scada).showing() as update:
        while not over:
            elapsed_s = await rig.tick()
            if interrupted.is_set():
                return None
            over = show.is_over(rig)
            if over or elapsed_s >= times_s[-1] + SAMPLE_S:
                times_s.append(elapsed_s)
                truths.append(sample())
            if over or time.monotonic() >= frame_due_s:
                update(elapsed_s / 3600)
                frame_due_s = time.monotonic() + FRAME_S
    return show.history(rig, np.array(times_s) / 3600, truths)


def _print_result(history: History, heard: dict[str, Any], plot: Path, as_json: bool) -> None:
    if as_json:
        verdict = {"ok": history.ok, "simulated": True}
        print_json({**verdict, **history.figures(), **heard, "plot": str(plot.absolute())})
        return
    style = "bold green" if history.ok else "bold red"
    stdout.print(f"\n{history.headline} (simulated).", style=style)
    stdout.print(*history.account(), f"Plot: {plot}", sep="\n")
    if "page" in heard:
        stdout.print(f"Page: {heard['page']}", style="bold")


def _print_addresses(rig: Rig) -> None:
    """Without the page's token, since standard error often ends in a log."""
    stderr.print(f"\nStill running, at {rig.clock.speed:g} times real speed. Ctrl-C ends it.")
    if page := rig.page:
        stderr.print(f"  HTTP        {page.url}")
    stderr.print(f"  MQTT        {rig.broker_url}  (topics radiantd/{rig.site.site.name}/#)")
    for name, bus in rig.site.buses.items():
        if bus.url.startswith("tcp:"):
            units = (f"unit {d.unit} {n}" for n, d in rig.site.devices.items() if d.bus == name)
            stderr.print(f"  Modbus TCP  {bus.url}  ({', '.join(units)})")
        else:
            stderr.print(f"  Modbus RTU  {bus.url}  (in use by the daemon)")
