"""[safety]."""

from daemon.site.tables.heaters import Relay
from daemon.site.tables.section import Section


class SafetySection(Section):
    emergency_stop: str | None = None
    """A bit that is 1 while the stop circuit is whole."""
    contactor: Relay | None = None
    """Holds in a contactor ahead of all zones' heaters. Use a module of its own."""
