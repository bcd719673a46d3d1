"""Delays that outlast a reload, a short restart and a spell with no reading."""

from collections.abc import Mapping

from daemon.cycle.alarms import Annunciator

_LONGEST_GAP_S = 3600.0


class Delays:
    def __init__(self, annunciator: Annunciator) -> None:
        self.active = annunciator.active
        self._stood_s: dict[str, float] = {}  # by alarm
        self._asked: set[str] = set()  # so that those of a removed zone or limit are not kept

    def stands(self, alarm_id: str, wrong: bool | None, step_s: float, delay_s: float) -> bool:
        """With `wrong` not known, the alarm and its delay stay as they are."""
        if wrong is False:
            self._stood_s.pop(alarm_id, None)
            return False
        self._asked.add(alarm_id)
        if wrong is None:
            return alarm_id in self.active
        stood_s = self._stood_s[alarm_id] = self._stood_s.get(alarm_id, -step_s) + step_s
        return stood_s >= delay_s or alarm_id in self.active

    def snapshot(self) -> dict[str, float]:
        return {key: stood_s for key, stood_s in self._stood_s.items() if key in self._asked}

    def restore(self, saved: Mapping[str, float], gap_s: float) -> None:
        if 0 <= gap_s <= _LONGEST_GAP_S:
            self._stood_s = {key: float(stood_s) for key, stood_s in saved.items()}
