"""radiantd bench hall --energyplus"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from daemon.cli.bench.bars import progress_bars
from daemon.cli.output import print_json, print_table, stdout
from daemon.lab.bench.energyplus.contest import Outcome, run_contest
from daemon.lab.bench.energyplus.listing import halls
from daemon.lab.bench.energyplus.trial import Trial, load_trial

_HEADERS = (
    "Controller",
    ">Late\nshifts",
    ">Fuel\nkWh",
    ">Over\nhindsight",
    ">Mean\ncold K",
    ">Burnt while\ntoo warm",
    ">Starts",
)


def print_family(json: bool) -> None:
    if json:
        print_json({"halls": halls()})
    else:
        rows = ([name, *it.values()] for name, it in halls().items())
        print_table(("Hall", "Building", "Heaters", "Occupied", "Weather"), rows)


def bench_energyplus(
    hall: str,
    weather: Path | None,
    weeks: int | None,
    seed: int | None,
    names: list[str],
    plot: Path | None,
    json: bool,
) -> None:
    trial = load_trial(hall, weather, weeks, seed)
    with progress_bars() as progress:
        outcomes = run_contest(trial, names, progress)
    if plot:
        from daemon.lab.bench.energyplus.plot import save_plot

        save_plot(outcomes, plot)
    print_results(trial, outcomes, json)


def print_results(trial: Trial, outcomes: Mapping[str, Outcome], json: bool) -> None:
    best_kwh = outcomes["hindsight"].score.energy_kwh if "hindsight" in outcomes else 0
    figures = {
        name: it.figures()
        | {"over_hindsight": it.score.energy_kwh / best_kwh - 1 if best_kwh else None}
        for name, it in outcomes.items()
    }
    hall = trial.hall
    if json:
        print_json(
            {
                "simulated": True,
                "energyplus": trial.name,
                "weather": trial.epw.name,
                "start": hall.start.isoformat(),
                "weeks": hall.weeks,
                "seed": trial.seed,
                "controllers": figures,
            }
        )
        return
    stdout.print(
        f"Simulated by EnergyPlus: {trial.name}, {hall.weeks} week{'s' * (hall.weeks > 1)} "
        f"from {hall.start.day} {hall.start:%B}, weather: {trial.epw.name}\n"
    )
    print_table(_HEADERS, (_row(name, it) for name, it in figures.items()))
    if not any(it["days"] for it in figures.values()):
        stdout.print("\nOnly shifts that begin after the first week can count as late.")


def _row(name: str, it: Mapping[str, Any]) -> list[str]:
    over = it["over_hindsight"]
    return [
        name,
        f"{it['days_late']}/{it['days']}" if it["days"] else "-",
        f"{it['energy_kwh']:,.0f}",
        "-" if over is None or name == "hindsight" else f"{100 * over:+.1f} %",
        f"{it['cold_k']:.2f}",
        f"{100 * it['wasted_share']:.1f} %",
        f"{it['starts']:,}",
    ]
