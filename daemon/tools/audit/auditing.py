"""From a site file and a survey to an audit; and an example of each to start from."""

from importlib.resources import files
from pathlib import Path
from typing import Any

from daemon.base.errors import InputError
from daemon.cycle.furnace.losses.enclosure import enclosure_of
from daemon.site.loading import load_site
from daemon.site.model import Site
from daemon.site.tables.lining import LiningSection
from daemon.tools.audit.report import Tariff, report
from daemon.tools.audit.survey import read_survey
from models.constants import OutOfRangeError
from models.furnace.enclosure import Conditions
from models.sensors.solving import within


def audit_furnace(
    site_file: Path,
    survey_file: Path,
    *,
    furnace: str | None,
    inside_c: float | None,
    room_c: float | None,
    hours_a_year: float,
    price_kwh: float | None,
) -> dict[str, Any]:
    """A temperature that is None is the site's."""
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
        return {"furnace": name} | report(enclosure_of(site, lining), at, survey, tariff)
    except OutOfRangeError as error:
        raise InputError(str(error)) from None


def _lining(path: Path, site: Site, name: str | None) -> tuple[str, LiningSection]:
    lined = {key: each.lining for key, each in site.furnaces.items() if each.lining}
    if not lined:
        raise InputError(f"{path}: has no [furnaces.NAME.lining]; --example DIR writes one")
    if name is None and len(lined) == 1:
        (name,) = lined
    if name is None or name not in lined:
        raise InputError(f"{path}: --furnace must name one with a lining: {', '.join(lined)}")
    return name, lined[name]


def write_example(directory: Path) -> list[Path]:
    paths = [directory / "site.toml", directory / "survey.csv"]
    try:
        if taken := [path for path in paths if path.exists()]:
            raise InputError(f"--example: {taken[0]} exists already; choose another directory")
        directory.mkdir(parents=True, exist_ok=True)
        for path in paths:
            path.write_bytes((files("daemon.tools.audit") / "example" / path.name).read_bytes())
    except OSError as error:
        raise InputError(f"--example: cannot write to {directory}: {error.strerror}") from None
    return paths
