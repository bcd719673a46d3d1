"""Tuning a controller, firing the furnace with it, and scoring it."""

import time
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

from daemon.lab.bench.furnace.gateway import Gateway, autotuned
from daemon.lab.bench.furnace.loop import Controller, Report, Trace, run_firing
from daemon.lab.bench.furnace.relay_test import relay_test
from daemon.lab.bench.furnace.rivals import HYSTERESIS_K, OnOff, ZieglerNichols
from daemon.lab.bench.furnace.score import Score, score
from daemon.lab.bench.furnace.story import Story
from daemon.lab.bench.workers import run_jobs


@dataclass(frozen=True)
class Outcome:
    trace: Trace
    score: Score
    settings: dict[str, Any]
    run_s: float

    def figures(self) -> dict[str, Any]:
        rounded = {name: round(value, 3) for name, value in asdict(self.score).items()}
        return rounded | {"settings": self.settings, "run_s": round(self.run_s, 1)}


def run_contest(
    story: Story, names: Sequence[str], progress: Callable[[str, float], None]
) -> dict[str, Outcome]:
    jobs = {name: partial(run_controller, story, name) for name in names}
    return run_jobs(jobs, progress)


def run_controller(story: Story, name: str, report: Report) -> Outcome:
    began_s = time.monotonic()
    controller, settings = _tuned(story, name)
    trace = run_firing(story, controller, report)
    if isinstance(controller, Gateway):
        settings["final_state"] = controller.state
    return Outcome(trace, score(trace), settings, time.monotonic() - began_s)


def _tuned(story: Story, name: str) -> tuple[Controller, dict[str, Any]]:
    if name == "radiantd":
        return autotuned(story)
    if name == "on_off":
        return OnOff(story), {"hysteresis_k": HYSTERESIS_K}
    gains = relay_test(story)
    return ZieglerNichols(story, gains), {"gains": {n: asdict(it) for n, it in gains.items()}}
