"""Single heaters that do not obey: one that is dead, and one whose relay has welded."""

from daemon.cycle.alarms import Condition, Severity
from daemon.cycle.safety.watchers.base import Findings, Seen
from daemon.cycle.safety.watchers.hall.accounts import Account
from daemon.cycle.safety.watchers.hall.ledger import LIKELY, SURE, Ledger, Review
from daemon.cycle.safety.watchers.hall.trend import Judge, ticks

_CLEARLY = 20.0  # a difference of chi-squared
_FITS = 3.0  # for each entry
_TO_NAME, _TO_TRIP = 0.5, 3.0  # full swings of its output that a heater has ignored
_TO_TRIP_IF_PLAIN, _PLAIN = 1.5, 2 * SURE  # off and on again, in a zone that rotates its heaters
_STEADY = ticks(90)
_HALF_HOUR = ticks(30)
_AIR_FOLLOWS_K = 0.3
_FEW = 2.5  # heaters that stop: an error in their gains cannot add up to one more


def trip_welded(findings: Findings, zone: str, what: str) -> None:
    findings.latches.trip(
        f"zones/{zone}/welded-relay",
        f"{what} {zone} though it is switched off. Heat there is off and its "
        "contactor is open until the alarm is reset. Isolate the heater, and check its relay.",
    )


def _convincing(review: Review, by: float = SURE) -> Account | None:
    if not review.accounts:
        return None
    best = review.accounts[0]
    fits = best.misfit < max(_FITS * len(review.entries), 0.25 * review.sound)
    return best if fits and review.sound - best.misfit > by else None


def _may_be_dead(review: Review) -> bool:
    limit = review.accounts[0].misfit + _CLEARLY / 2
    return any(it.level == 0 and it.misfit < limit for it in review.accounts)


def _stands_out(review: Review) -> bool:
    """Sun would leave every heater answering, so that any one explained it as well as another."""
    best = review.accounts[0]
    rivals = [it.misfit for it in review.accounts if it.heater != best.heater]
    return min(rivals, default=review.sound) > best.misfit + _CLEARLY


class DeadBurner(Judge):
    def __init__(self, ledger: Ledger) -> None:
        super().__init__(ledger.trend)
        self._ledger = ledger

    def judge(self, seen: Seen, findings: Findings) -> None:
        if (review := self._ledger.review()) is None:
            return
        suspects, names = self._ledger.suspects, self.trend.zone.heaters
        for each in review.accounts:
            if each.onset == 0 and each.misfit > review.sound + _CLEARLY:
                suspects.discard(each.heater)
        best = _convincing(review)
        if best and _may_be_dead(review) and best.switchings > _TO_NAME and _stands_out(review):
            suspects.add(best.heater)
        self.warnings = [self._named(names[heater]) for heater in sorted(suspects)]
        if best and best.level == 0 and not suspects and self.trend.past[-1].heat > 0.5:
            message = (
                f"Zone {self.trend.name} gets about one heater less than it asks for. Heating "
                "goes on with the rest. Check that every heater that is switched on burns."
            )
            alarm_id = f"zones/{self.trend.name}/weak-heat"
            self.warnings = [Condition(alarm_id, Severity.WARNING, message)]

    def _named(self, name: str) -> Condition:
        message = (
            f"Switching {name} makes no difference to the globe of zone {self.trend.name}. It is "
            "still being asked, and the others make up for it. Check whether it is dead, stuck "
            "on, or hidden from the globe."
        )
        return Condition(f"heaters/{name}/no-effect", Severity.WARNING, message)


class Unasked(Judge):
    """Trips on a sudden gain of one heater's size, but only with a second piece of evidence."""

    def __init__(self, ledger: Ledger) -> None:
        super().__init__(ledger.trend)
        self._ledger = ledger
        self.learned = ledger.gains_k

    def judge(self, seen: Seen, findings: Findings) -> None:
        review = self._ledger.review()
        if review is None or (best := _convincing(review, LIKELY)) is None:
            return
        if _may_be_dead(review):
            return
        if self._ignores_switching(review, best):
            what = f"Heater {self.trend.zone.heaters[best.heater]} goes on heating zone"
        elif self._holds_steady(review, best):
            what = "A heater's worth of heat has gone for 90 minutes into zone"
        else:
            return
        self._ledger.forget()  # after a reset, only fresh evidence counts
        trip_welded(findings, self.trend.name, what)

    def _ignores_switching(self, review: Review, best: Account) -> bool:
        """For longer than a furnace door stands open, and with little else left unexplained."""
        count = len(review.entries)
        explained = review.sound - best.misfit
        needed = _TO_TRIP_IF_PLAIN if explained > _PLAIN else _TO_TRIP
        lasts = best.switchings > needed and count - best.onset >= 2 * _HALF_HOUR
        return lasts and explained > max(SURE, best.misfit - count) and _stands_out(review)

    def _holds_steady(self, review: Review, best: Account) -> bool:
        """Unlike sun it does not waver, and unlike a fault of the globe it warms the air."""
        entries, onset = review.entries, best.onset
        if len(entries) - onset < _STEADY or onset < 2:
            return False
        gain_k = self.learned[self.trend.zone.heaters[best.heater]]
        spare_k = [entry.found_k - entry.told_k for entry in entries[onset - 1 :]]
        arrived_k, later_k = sum(spare_k[:_HALF_HOUR]), spare_k[_HALF_HOUR:]
        steady = max(map(abs, later_k)) < 0.3 * gain_k + 0.1 and abs(sum(later_k)) < gain_k
        if not (steady and 0.5 < arrived_k / gain_k < 1.6):
            return False
        if any(abs(entry.told_k) > 0.1 * gain_k for entry in entries[onset - 2 : onset + 4]):
            # Amid other switching: a heater that failed to stop, or a few that all should have.
            was, now = entries[onset - 2].outputs, entries[-1].outputs
            wound_down = sum(was) < _FEW and max(now) < 0.01
            return wound_down or was[best.heater] > 0.5 > now[best.heater]
        before = [entry.air_k for entry in entries[max(onset - _HALF_HOUR, 0) : onset]]
        after_k = sum(entry.air_k for entry in entries[onset : onset + _HALF_HOUR])
        return after_k - _HALF_HOUR * sum(before) / len(before) > _AIR_FOLLOWS_K
