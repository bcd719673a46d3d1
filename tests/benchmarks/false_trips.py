"""Every alarm that the daemon raises in fault-free seasons and firings. There should be no trip.

    python -m tests.benchmarks.false_trips [--weather FILE] [--weeks N] [--only SCENARIO]

Without a weather file, each hall meets its scenario's synthetic weather.
"""

import argparse
import sys
from collections import Counter
from pathlib import Path

from daemon.cycle.alarms import AlarmState, Severity
from daemon.lab.bench.furnace.gateway import autotuned
from daemon.lab.bench.furnace.loop import run_firing
from daemon.lab.bench.furnace.story import make_story
from daemon.lab.bench.hall.gateway import Gateway
from daemon.lab.bench.hall.loop import run_season, unreported
from daemon.lab.bench.hall.season import make_season
from daemon.lab.plant import load_scenario

HALLS = ("reference-hall", "leaky-shed", "masonry-hall", "panel-hall")
FURNACES = ("reference-furnace", "kiln")
LOAD_FACTORS = (0, 1, 3)


class Listener:
    """Stands between a bench and its gateway, and keeps each alarm as it is raised."""

    def __init__(self, gateway):
        self._gateway = gateway
        self.raised = []

    def levels(self, *seen):
        levels = self._gateway.levels(*seen)
        self.raised += [it for it in self._gateway.result.events if it.state == AlarmState.ACTIVE]
        return levels


def season_alarms(name, weather, weeks):
    season = make_season(load_scenario(name), weather, weeks)
    listener = Listener(Gateway(season))
    run_season(season, listener)
    return listener.raised


def firing_alarms(name, load_factor):
    story = make_story(load_scenario(name), load_factor)
    listener = Listener(autotuned(story)[0])
    run_firing(story, listener, unreported)
    return listener.raised


def runs(options):
    for name in options.only or (*HALLS, *FURNACES):
        if name in HALLS:
            raised = season_alarms(name, options.weather, options.weeks)
            yield f"{name}, {options.weeks} weeks", raised
        else:
            for factor in LOAD_FACTORS:
                yield f"{name}, load × {factor}", firing_alarms(name, factor)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--weather", type=Path)
    parser.add_argument("--weeks", type=int, default=19)
    parser.add_argument("--only", action="append", choices=(*HALLS, *FURNACES))
    options = parser.parse_args()
    print("| Run | Trips | Warnings | Which |\n|---|---|---|---|")
    tripped = False
    for label, raised in runs(options):
        trips = sum(
            event.severity == Severity.CRITICAL and not event.id.endswith("/frost")
            for event in raised
        )
        which = ", ".join(f"{n} × {name}" for name, n in Counter(it.id for it in raised).items())
        print(f"| {label} | {trips} | {len(raised) - trips} | {which} |", flush=True)
        tripped |= trips > 0
    return int(tripped)


if __name__ == "__main__":
    sys.exit(main())
