"""`radiantd audit`: a furnace's losses from a survey of its shell."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daemon.base.errors import InputError
from daemon.cli.audit.view import print_report
from daemon.cli.options import SiteArgument
from daemon.cli.output import JsonFlag, print_json, stdout
from daemon.tools.plots import check_plot

if TYPE_CHECKING:
    from daemon.site.model import Site
    from daemon.site.tables.lining import LiningSection


def _write_example(directory: Path | None) -> None:
    if directory is None:
        return
    from importlib.resources import files

    paths = [directory / "site.toml", directory / "survey.csv"]
    try:
        if taken := [path for path in paths if path.exists()]:
            raise InputError(f"--example: {taken[0]} exists already; choose another directory")
        directory.mkdir(parents=True, exist_ok=True)
        for path in paths:
            path.write_bytes((files("daemon.tools.audit") / "example" / path.name).read_bytes())
    except OSError as error:
        raise InputError(f"--example: cannot write to {directory}: {error.strerror}") from None
    stdout.print(f"Written. Now run: radiantd audit {shlex.join(map(str, paths))}")
    raise typer.Exit


def audit(
    site_file: SiteArgument,
    survey_file: Annotated[
        Path, typer.Argument(metavar="SURVEY", help="Shell temperatures: CSV, TSV or .xlsx.")
    ],
    furnace: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which furnace, in a site of several.")
    ] = None,
    inside_c: Annotated[
        float | None, typer.Option(metavar="N", help="During the survey, if not the site's.")
    ] = None,
    room_c: Annotated[
        float | None, typer.Option(metavar="N", help="During the survey, if not the site's.")
    ] = None,
    hours_a_year: Annotated[float, typer.Option(metavar="N", help="Hours at temperature.")] = 8760,
    price_kwh: Annotated[
        float | None, typer.Option(metavar="N", help="The price of a kWh, in any currency.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save a chart: .png, .svg or .pdf.")
    ] = None,
    _example: Annotated[
        Path | None,
        typer.Option(
            "--example",
            metavar="DIR",
            callback=_write_example,
            is_eager=True,
            help="Only write an example site file and survey there.",
        ),
    ] = None,
    as_json: JsonFlag = False,
) -> None:
    """Work out a furnace's heat losses from a survey of its shell."""
    if plot:
        check_plot(plot)

    from daemon.cycle.furnace.losses.enclosure import enclosure_of
    from daemon.site.loading import load_site
    from daemon.tools.audit.report import Tariff, report
    from daemon.tools.audit.survey import read_survey
    from models.constants import OutOfRangeError
    from models.furnace.enclosure import Conditions
    from models.sensors.solving import within

    site = load_site(site_file)
    name, lining = _lining(site_file, site, furnace)
    survey = read_survey(survey_file, {key: len(p.stretches) for key, p in lining.parts.items()})
    try:
        room_c = lining.room_c if room_c is None else within("--room-c", room_c, -50, 100)
        inside_c = lining.inside_c if inside_c is None else inside_c
        at = Conditions(within("--inside-c", inside_c, room_c, 2500), room_c)
        tariff = Tariff(
            within("--hours-a-year", hours_a_year, 0, 8784),
            price_kwh and within("--price-kwh", price_kwh, 0, 1e6),
        )
        result = {"furnace": name} | report(enclosure_of(site, lining), at, survey, tariff)
    except OutOfRangeError as error:
        raise InputError(str(error)) from None
    if plot:
        from daemon.tools.audit.plot import save_plot

        save_plot(result, plot)
    (print_json if as_json else print_report)(result)


def _lining(path: Path, site: "Site", name: str | None) -> tuple[str, "LiningSection"]:
    lined = {key: each.lining for key, each in site.furnaces.items() if each.lining}
    if not lined:
        raise InputError(f"{path}: has no [furnaces.NAME.lining]; --example DIR writes one")
    if name is None and len(lined) == 1:
        (name,) = lined
    if name is None or name not in lined:
        raise InputError(f"{path}: --furnace must name one with a lining: {', '.join(lined)}")
    return name, lined[name]
