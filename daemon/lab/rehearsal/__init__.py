"""A simulated plant for a user's own site file. docs/internals/simulator.md describes it."""

from daemon.lab.rehearsal.plan import Rehearsal, rehearsal_of
from daemon.site.model import Site
from simulator.scenario import Scenario

__all__ = ["Rehearsal", "rehearsal_of", "scenario_of"]


def scenario_of(site: Site) -> Scenario:
    """Ports, instruments, heaters, zones and sections keep the site's names.

    A temperature sensor is the quantity `sensors/NAME`. InputError says what cannot be simulated.
    """
    return rehearsal_of(site).scenario
