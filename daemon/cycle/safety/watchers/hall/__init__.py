"""Watchers of the heated zones. docs/internals/safety.md has the idea that they share."""

from collections.abc import Mapping
from typing import Any

from daemon.cycle.safety.watchers.base import Each, Findings, Seen, Watcher
from daemon.cycle.safety.watchers.hall.burners import Burners
from daemon.cycle.safety.watchers.hall.overheating import Overheating
from daemon.cycle.safety.watchers.hall.zone import ZoneWatcher
from daemon.site.model import Site


class _Heirs(Watcher):
    """Hands on what release 0.1.0 learned of the heaters."""

    def __init__(self, heirs: list[Burners]) -> None:
        self._heirs = heirs

    def watch(self, seen: Seen, findings: Findings) -> None:
        """Each zone's watcher feeds them."""

    def restore(self, saved: Mapping[str, Any], gap_s: float) -> None:
        for heir in self._heirs:
            heir.inherit(saved)


def hall_watchers(site: Site) -> dict[str, Watcher]:
    heated = {name: zone for name, zone in site.zones.items() if zone.heaters}
    cut = [name for name, zone in heated.items() if zone.contactor or site.safety.contactor]
    zones = {name: ZoneWatcher(site, name) for name in heated}
    return {
        "hall/balance": Each(zones),
        "hall/overheating": Each({name: Overheating(site, name) for name in cut}),
        "hall/unasked": _Heirs([it.burners for it in zones.values() if it.burners]),
    }
