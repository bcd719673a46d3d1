"""`radiantd audit`: a furnace's losses from a survey of its shell."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from daemon.cli.audit.view import print_report
from daemon.cli.options import SiteArgument
from daemon.cli.output import JsonFlag, print_json, stdout
from daemon.tools.plots import check_plot


def _write_example(directory: Path | None) -> None:
    if directory is None:
        return
    from daemon.tools.audit.auditing import write_example

    paths = write_example(directory)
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

    from daemon.tools.audit.auditing import audit_furnace

    result = audit_furnace(
        site_file,
        survey_file,
        furnace=furnace,
        inside_c=inside_c,
        room_c=room_c,
        hours_a_year=hours_a_year,
        price_kwh=price_kwh,
    )
    if plot:
        from daemon.tools.audit.plot import save_plot

        save_plot(result, plot)
    (print_json if as_json else print_report)(result)
