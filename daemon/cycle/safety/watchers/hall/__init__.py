"""Watchers of the heated zones. They share nothing with the control law or its model."""

from daemon.cycle.safety.watchers.base import Watcher
from daemon.cycle.safety.watchers.hall.burners import DeadBurner, Unasked
from daemon.cycle.safety.watchers.hall.disagree import Disagree
from daemon.cycle.safety.watchers.hall.effect import NoEffect
from daemon.cycle.safety.watchers.hall.frozen import Frozen
from daemon.cycle.safety.watchers.hall.glow import Glow
from daemon.cycle.safety.watchers.hall.ledger import Ledger
from daemon.cycle.safety.watchers.hall.trend import Trend, ZoneWatcher
from daemon.site.model import Site


def hall_watchers(site: Site) -> dict[str, Watcher]:
    trends = [Trend(site, name) for name, zone in site.zones.items() if zone.heaters]
    paired = [trend for trend in trends if trend.zone.globe]
    by_zone = {trend.name: Ledger(trend) for trend in paired if trend.radiant}
    ledgers, furnace = by_zone.values(), bool(site.furnaces)
    glows = [] if furnace else [*map(Glow, ledgers)]  # a furnace glows as steadily as a heater
    return {
        "hall/frozen": ZoneWatcher([Frozen(trend) for trend in trends]),
        "hall/disagree": ZoneWatcher(
            [Disagree(it, by_zone.get(it.name), furnace=furnace) for it in paired]
        ),
        "hall/no-effect": ZoneWatcher([*map(NoEffect, trends), *map(DeadBurner, ledgers)]),
        "hall/unasked": ZoneWatcher([*map(Unasked, ledgers), *glows]),
    }
