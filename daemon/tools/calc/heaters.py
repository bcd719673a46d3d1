"""A heater from a few figures, and the irradiance under it or under all of a site's."""

from pathlib import Path

import numpy as np
from pydantic import ValidationError

from daemon.base.errors import InputError
from daemon.cycle.safety.exposure import Exposure
from daemon.site.loading import load_site
from daemon.site.tables.heaters import HeaterSection
from models.radiation.emitter import Emitter
from models.radiation.height import HIGHEST_M
from models.radiation.irradiance import irradiance_w_m2, peak


def heater_irradiance(emitter: Emitter, x_m: float, y_m: float) -> tuple[float, float]:
    """W/m² on a head at this place, and at the worst."""
    return float(irradiance_w_m2(emitter, np.array(x_m), np.array(y_m))), peak(emitter).w_m2


def site_irradiance(path: Path, x_m: float, y_m: float) -> tuple[float, float]:
    """W/m² on a head at this place, and at the worst, with every heater at full output."""
    site = load_site(path)
    exposure, full = Exposure(site), dict.fromkeys(site.heaters, 1.0)
    if (worst_w_m2 := exposure.peak_w_m2(full)) is None:
        raise InputError(f"{path}: no heater has a geometry")
    return float(exposure.at_w_m2(full, np.array(x_m), np.array(y_m))), worst_w_m2


def emitter_of(kind: str, power_kw: float | None, flags: dict[str, float | None]) -> Emitter:
    given = {key: value for key, value in flags.items() if value is not None}
    if power_kw is not None and (emitters := heater_section(kind, power_kw, given).emitters):
        return emitters[0]
    if not given.keys() >= {"width_m", "length_m", "surface_c"}:
        raise InputError("give --width-m, --length-m and --surface-c, or --power-kw")
    return Emitter(**({"height_m": HIGHEST_M} | given))


def heater_section(kind: str, power_kw: float, geometry: dict[str, float] | None) -> HeaterSection:
    """As the site file would have it."""
    table = {"device": "", "channel": 1, "kind": kind, "power_kw": power_kw}
    if geometry is not None:
        table["geometry"] = {"x_m": 0, "y_m": 0, "height_m": 100} | geometry
    try:
        return HeaterSection.model_validate(table)
    except ValidationError as error:
        first = error.errors()[0]
        flag = f"--{first['loc'][-1]}: ".replace("_", "-") if first["loc"] else ""
        raise InputError(flag + first["msg"].removeprefix("Value error, ")) from None
