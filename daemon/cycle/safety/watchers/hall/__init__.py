"""Watchers of the heated zones. docs/internals/safety.md has the idea that they share."""

from daemon.cycle.safety.watchers.base import Each, Watcher
from daemon.cycle.safety.watchers.hall.burners import DeadBurner, Unasked
from daemon.cycle.safety.watchers.hall.glow import Glow
from daemon.cycle.safety.watchers.hall.ledger import Ledger
from daemon.cycle.safety.watchers.hall.overheating import Overheating
from daemon.cycle.safety.watchers.hall.trend import Trend
from daemon.cycle.safety.watchers.hall.trend import ZoneWatcher as Judges
from daemon.cycle.safety.watchers.hall.zone import ZoneWatcher
from daemon.site.model import Site


def hall_watchers(site: Site) -> dict[str, Watcher]:
    heated = {name: zone for name, zone in site.zones.items() if zone.heaters}
    cut = [name for name, zone in heated.items() if zone.contactor or site.safety.contactor]
    trends = [Trend(site, name) for name, zone in heated.items() if zone.globe]
    ledgers = [Ledger(trend) for trend in trends if trend.radiant]
    glows = [] if site.furnaces else [*map(Glow, ledgers)]  # a furnace glows as a heater does
    return {
        "hall/balance": Each({name: ZoneWatcher(site, name) for name in heated}),
        "hall/overheating": Each({name: Overheating(site, name) for name in cut}),
        "hall/unasked": Judges([*map(DeadBurner, ledgers), *map(Unasked, ledgers), *glows]),
    }
