"""eeprom.json: when each setpoint's EEPROM was written during the last day."""

import math
from pathlib import Path
from typing import Any

from daemon.base.instant import Instant
from daemon.cycle.alarms import Condition, Severity
from daemon.store.state.files import StateFile
from drivers.wear import DAY_S, Wear

EEPROM = "eeprom.json"


def recover_wear(folder: Path, now: Instant) -> tuple[Wear, list[Condition]]:
    """The count, and a notice if some of it was lost."""
    wear, utc_s = Wear(), now.utc.timestamp()
    wear.kept_revision = 0
    content, damage = StateFile(folder / EEPROM).load(_usable)
    for name, times_s in content["written"].items() if content else ():
        # After the clock was set back, a write counts from now, and is saved so.
        wear.revision += any(time_s > utc_s for time_s in times_s)
        ages_s = (max(utc_s - time_s, 0) for time_s in sorted(times_s))
        wear.times_s[name].extend(now.monotonic_s - age_s for age_s in ages_s)
    if not damage:
        return wear, []
    wear.revision += 1
    message = f"{damage}. Some EEPROM writes of the last day may be uncounted. Check the disk."
    return wear, [Condition("site/eeprom-damaged", Severity.WARNING, message)]


def stored_wear(wear: Wear, now: Instant) -> dict[str, Any]:
    """In UTC, as the monotonic clock means nothing to the next process."""
    zero_s = now.utc.timestamp() - now.monotonic_s
    written = {
        name: [zero_s + time_s for time_s in times_s if now.monotonic_s - time_s < DAY_S]
        for name, times_s in wear.times_s.items()
    }
    return {"written": {name: times_s for name, times_s in written.items() if times_s}}


def _usable(content: dict[str, Any]) -> bool:
    return all(all(map(math.isfinite, it)) for it in dict.values(content["written"]))
