"""A log's fit, and that fit as plain data, which is printed or given as JSON."""

import math
from datetime import datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from daemon.base.errors import InputError
from daemon.files.zone_log import ZoneLog
from daemon.tools.identify.estimator import Estimator
from daemon.tools.identify.fitting import Fit, UnfitLogError, fit_log
from models.heating.kinds import KINDS, Kind

_POOR_FIT = (
    "the model explains little of the next hour, so do not rely on its parameters; "
    "check that the log shows every switching of the heaters, or their mean output"
)


def fit_zone(path: Path, log: ZoneLog, kind: Kind, hold_back: float, local: ZoneInfo) -> Fit:
    estimator = Estimator(KINDS[kind].lag_s, KINDS[kind].radiant_share)
    try:
        return fit_log(log, estimator, hold_back, lambda s: datetime.fromtimestamp(s, local).hour)
    except UnfitLogError as error:
        raise InputError(f"{path}: {error}") from None


def summary(log: ZoneLog, fit: Fit, local: ZoneInfo) -> dict[str, Any]:
    steps, first = fit.steps, fit.scores[0]
    start, split, end = (
        datetime.fromtimestamp(steps.unix_s[index], local).isoformat(timespec="minutes")
        for index in (0, fit.split, -1)
    )
    gaps = [math.isnan(each) for each in (steps.output + steps.air_c + steps.operative_c)[1:]]
    return {
        "rows": len(log.unix_s),
        "columns": log.columns,
        "full_output": log.full_output,
        "start": start,
        "held_back_from": split,
        "end": end,
        "gaps_pct": 100 * sum(gaps) / len(gaps),
        "parameters": [parameter._asdict() for parameter in fit.parameters],
        "prediction_rmse": [score._asdict() for score in fit.scores],
        "warnings": [_POOR_FIT] if first.operative_k > first.operative_persistence_k / 2 else [],
    }
