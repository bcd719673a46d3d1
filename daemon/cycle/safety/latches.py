"""Trips that hold heat off until a person resets them, across restarts too."""

from collections.abc import Iterator, Mapping

from daemon.base.command import RefusedError
from daemon.cycle.alarms import Condition, Severity
from daemon.cycle.ownership import Inheritance, Owners, split

STATE_LOST = "site/state-lost"
INTERLOCK = "interlock-"
_SUSPICION = "no-effect"  # release 0.1.0 tripped a zone on it
_STUCK_ON = "welded-relay", "stuck-output", "unasked-heat", "over-temperature"
_ONCE = " It tripped as "


class Latches:
    """An alarm's id begins with what it stops: `site/`, or a furnace, zone or heater."""

    def __init__(self) -> None:
        self.tripped: dict[str, Condition] = {}
        self.revision = 0
        self.ownerless: Owners = {}  # tripped outputs that the site file has dropped
        self._standing: set[str] = set()  # whose cause was seen in this cycle

    def begin_cycle(self) -> None:
        self._standing.clear()

    def trip(self, alarm_id: str, message: str) -> None:
        """Call it in every cycle for as long as the cause is there."""
        self._standing.add(alarm_id)
        if alarm_id not in self.tripped:
            self.tripped[alarm_id] = Condition(alarm_id, Severity.CRITICAL, message, latched=True)
            self.revision += 1

    def first(self, prefix: str, but: str = "") -> str | None:
        """What the earliest trip under this prefix is called."""
        for alarm_id in self.tripped:
            if alarm_id.startswith(prefix) and alarm_id != but:
                return alarm_id.rpartition("/")[2].replace("-", " ")
        return None

    def unasked_heat(self) -> Iterator[tuple[str, str]]:
        """Each zone whose heat may be stuck on, and what its trip is called."""
        for alarm_id in self.tripped:
            match alarm_id.split("/"):
                case ["zones", name, kind] if not kind.startswith((_SUSPICION, INTERLOCK)):
                    yield name, kind.replace("-", " ")
                case ["furnaces", name, kind] if kind in _STUCK_ON:
                    if (place := f"furnaces/{name}") in self.ownerless:
                        yield place, kind.replace("-", " ")

    def reset(self, prefix: str) -> None:
        found = [alarm_id for alarm_id in self.tripped if alarm_id.startswith(prefix)]
        if standing := [alarm_id for alarm_id in found if alarm_id in self._standing]:
            raise RefusedError(f"the cause of {standing[0]} is still there")
        for alarm_id in found:
            del self.tripped[alarm_id]
            self.revision += 1
        places = {split(alarm_id)[0] for alarm_id in self.tripped}
        self.ownerless = {place: it for place, it in self.ownerless.items() if place in places}

    def snapshot(self) -> dict[str, str]:
        return {alarm_id: condition.message for alarm_id, condition in self.tripped.items()}

    def restore(self, saved: Mapping[str, str], inheritance: Inheritance) -> None:
        """A trip goes to all who own its outputs, and stays with those that nobody owns."""
        left: dict[str, str] = {}
        for old_id, message in saved.items():
            place, rest = split(old_id)
            heirs = inheritance.heirs(place)
            if not heirs or (rest[1:] in _STUCK_ON and not inheritance.is_cut_off(place)):
                if place not in left:
                    left[place] = inheritance.vacant(place, self.ownerless)
                    self.ownerless[left[place]] = inheritance.before[place]
                heirs = [*heirs, left[place]]
            for heir in heirs:
                note = "" if heir == place or _ONCE in message else f"{_ONCE}{old_id}."
                trip = Condition(heir + rest, Severity.CRITICAL, message + note, latched=True)
                self.tripped.setdefault(trip.id, trip)
