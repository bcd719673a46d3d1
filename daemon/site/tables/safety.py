"""[safety], and the interlocks of the site or a zone."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from daemon.site.tables.heaters import Relay
from daemon.site.tables.section import Name, Section


class Interlock(Section):
    sensor: str
    """A bit that is 1 while all is well. Its name alone can stand for this whole table."""
    message: str | None = Field(None, max_length=300)
    """Your words for the alarm."""
    latch: bool = False
    """Heat stays off after the contact has closed again, until the alarm is reset."""
    stops_fans: bool | None = None
    """Fans stop at once, with no post-run. If absent: unless its name has "gas" or "crane"."""

    def stops_fans_as(self, name: str) -> bool:
        """One that might be a fire alarm is taken for one."""
        if self.stops_fans is not None:
            return self.stops_fans
        words = set(re.findall(r"[a-z]+", name.lower()))
        return not words.isdisjoint({"fire", "smoke"}) or words.isdisjoint({"gas", "crane"})


def _spelt_out(given: Any) -> Any:
    if not isinstance(given, dict):
        return given
    return {name: {"sensor": it} if isinstance(it, str) else it for name, it in given.items()}


Interlocks = Annotated[dict[Name, Interlock], BeforeValidator(_spelt_out)]


class SafetySection(Section):
    emergency_stop: str | None = None
    """A bit that is 1 while the stop circuit is whole."""
    contactor: Relay | None = None
    """Holds in a contactor ahead of all zones' heaters. Use a module of its own."""
    interlocks: Interlocks = Field(default_factory=dict)
    """Contacts that hold all heat off while they are open, by name."""
    fault_relay: Relay | None = None
    """A relay that is closed while the daemon lives and no critical alarm stands."""
