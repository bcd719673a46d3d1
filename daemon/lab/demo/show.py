"""A demo from beginning to end."""

import asyncio
import signal
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, Protocol, TypeVar

import numpy as np
from matplotlib.figure import Figure

from daemon.base.command import Command
from daemon.lab.demo.history import Array, History
from daemon.lab.demo.rig import Rig, packaged_site, running_rig, with_page
from daemon.tools.plots import save_figure
from simulator.scenario import Scenario

KEEP_SPEED = 10.0
SAMPLE_S = 20.0  # simulated
FRAME_S = 0.1  # real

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
    is_over: Callable[[Rig], bool]
    history: Callable[[Rig, Array, list[dict[str, float]]], H]
    draw: Callable[[H], Figure]
    commands: tuple[Command, ...] = ()
    heard: tuple[str, ...] = ()  # points that are recorded from MQTT, beside the truth


class Audience(Protocol):
    """Whoever is shown the story."""

    def begin(self, show: Show[Any], speed: float) -> None: ...

    def watching(self, rig: Rig) -> AbstractContextManager[Callable[[float], None]]:
        """Yields the function that is told each hour that the story has reached."""

    def result(self, history: History, heard: dict[str, Any], plot: Path) -> None: ...

    def staying(self, rig: Rig) -> None:
        """The story is over, and the rig stays up."""


async def run_demo(
    show: Show[H], speed: float, plot: Path, keep: bool, audience: Audience
) -> H | None:
    """None if a signal came before the story was over."""
    interrupted = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, interrupted.set)
    audience.begin(show, speed)
    site = packaged_site(show.package)
    if keep:
        site = with_page(site)
    async with running_rig(site, show.scenario(), speed, show.commands) as rig:
        history = await _watch(show, rig, interrupted, audience)
        if history is None:
            return None
        heard = {
            "reported_energy_kwh": rig.scada.values.get("site/energy"),
            "telemetry_messages": rig.scada.telemetry_messages,
            "alarms_raised": rig.scada.alarms_raised,
        }
        if page := rig.page:
            heard["page"] = f"{page.url}#token={page.token}"
        rig.clock.speed = min(speed, KEEP_SPEED)
        await asyncio.to_thread(lambda: save_figure(show.draw(history), plot))
        audience.result(history, heard, plot)
        if keep:
            audience.staying(rig)
            while not interrupted.is_set():
                await rig.tick()
    return history


async def _watch(
    show: Show[H], rig: Rig, interrupted: asyncio.Event, audience: Audience
) -> H | None:
    def sample() -> dict[str, float]:
        heard = {point: rig.scada.values.get(point) for point in show.heard}
        return rig.simulation.truth() | {p: np.nan if v is None else v for p, v in heard.items()}

    times_s, truths = [rig.simulation.elapsed_s], [sample()]
    frame_due_s, over = 0.0, False
    with audience.watching(rig) as update:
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
