"""What each heater was last told to do, after the veto. Control and safety both read it."""

from dataclasses import dataclass

from daemon.site.tables.heaters import HeaterSection


@dataclass(slots=True)
class Heater:
    name: str
    section: HeaterSection
    switched_s: float  # at a start the relay's past is unknown, so the start counts as a switch
    level: float = 0.0

    def may_start(self, now_s: float) -> bool:
        return now_s - self.switched_s >= self.section.min_off_s

    def may_stop(self, now_s: float) -> bool:
        return now_s - self.switched_s >= self.section.min_on_s

    def set_level(self, now_s: float, level: float) -> None:
        if (level > 0) != (self.level > 0):
            self.switched_s = now_s
        self.level = level
