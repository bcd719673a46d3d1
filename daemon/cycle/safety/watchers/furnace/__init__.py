"""Watchers of a furnace's sections, sensors and meter."""

from daemon.cycle.safety.watchers.base import Each, Watcher
from daemon.cycle.safety.watchers.furnace.apart import Apart
from daemon.cycle.safety.watchers.furnace.chamber import chambers
from daemon.cycle.safety.watchers.furnace.disagree import Disagree
from daemon.cycle.safety.watchers.furnace.frozen import Frozen
from daemon.cycle.safety.watchers.furnace.meter import Meter
from daemon.cycle.safety.watchers.furnace.no_effect import NoEffect
from daemon.cycle.safety.watchers.furnace.unasked import Unasked
from daemon.site.model import Site


def furnace_watchers(site: Site) -> dict[str, Watcher]:
    fired = {name: it for name, it in site.furnaces.items() if it.sections}
    sections, limits = chambers(site)
    heated = {key: it for key, it in sections.items() if it.shares}
    unasked: dict[str, Watcher] = {key: Unasked(it) for key, it in sections.items()}
    for key, it in heated.items():
        if others := [each for each in heated.values() if each.name == it.name and each is not it]:
            unasked[f"{key}/apart"] = Apart(it, others)
    return {
        "furnace/no-effect": Each({key: NoEffect(it) for key, it in heated.items()}),
        "furnace/unasked": Each(unasked),
        "furnace/frozen": Each({key: Frozen(it) for key, it in (sections | limits).items()}),
        "furnace/disagree": Each({key: Disagree(it) for key, it in limits.items()}),
        "furnace/meter": Each({n: Meter(site, n) for n, it in fired.items() if it.meter}),
    }
