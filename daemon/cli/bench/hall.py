"""radiantd bench hall"""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from daemon.cli.output import JsonFlag
from daemon.tools.plots import check_plot


class Contender(StrEnum):
    RADIANTD = "radiantd"
    AIR_ALWAYS = "air_always"
    AIR_TIMER = "air_timer"
    GLOBE_TUNED = "globe_tuned"
    HINDSIGHT = "hindsight"


def bench_hall(
    *,
    scenario: Annotated[
        str, typer.Option(metavar="NAME|FILE", help="A shipped scenario, or a scenario file.")
    ] = "reference-hall",
    weather: Annotated[
        Path | None, typer.Option(metavar="FILE", help="EPW or CSV. Without it, synthetic weather.")
    ] = None,
    weeks: Annotated[int, typer.Option(min=1, max=52, help="From 1 November.")] = 19,
    only: Annotated[
        list[Contender] | None, typer.Option(help="Run only this controller. May be repeated.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(min=0, help="For the noise and the synthetic weather.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save a plot: .png, .svg or .pdf.")
    ] = None,
    json: JsonFlag = False,
) -> None:
    """Heat a simulated hall for a season, with radiantd and with its rivals."""
    if plot:
        check_plot(plot)

    from daemon.cli.bench.bars import progress_bars
    from daemon.cli.bench.hall_table import print_results
    from daemon.lab.bench.hall.contest import run_contest
    from daemon.lab.bench.hall.season import make_season
    from daemon.lab.plant import load_scenario

    season = make_season(load_scenario(scenario), weather, weeks, seed)
    names = [each.value for each in Contender if not only or each in only]
    with progress_bars() as progress:
        outcomes = run_contest(season, names, progress)
    if plot:
        from daemon.lab.bench.hall.plot import save_plot

        save_plot(outcomes, Path(scenario).stem, plot)
    print_results(season, outcomes, scenario, weather, json)
