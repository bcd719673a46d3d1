import pytest

from daemon.base.command import RefusedError
from daemon.cycle.safety.latches import Latches

WELD, LOCKOUT = "zones/bay/welded-relay", "heaters/a/lockout"


def tripped(*alarm_ids):
    """In the cycle before this one."""
    latches = Latches()
    for alarm_id in alarm_ids:
        latches.trip(alarm_id, f"About {alarm_id}.")
    latches.begin_cycle()
    return latches


def test_a_trip_is_a_critical_latched_alarm_that_keeps_its_first_message():
    latches = tripped(WELD)
    latches.trip(WELD, "Later words.")
    alarm = latches.tripped[WELD]
    assert (alarm.id, alarm.severity, alarm.message) == (WELD, "critical", f"About {WELD}.")
    assert alarm.latched


def test_the_earliest_trip_of_a_place_gives_the_reason():
    latches = tripped(LOCKOUT, WELD, "zones/bay/stuck-output")
    assert latches.first("zones/bay/") == "welded relay"
    assert latches.first("zones/bay/", but=WELD) == "stuck output"
    assert latches.first("zones/shop/") is None


def test_a_reset_clears_only_what_it_names():
    latches = tripped(WELD, "zones/bay/stuck-output", LOCKOUT)
    latches.trip(LOCKOUT, "Still there.")
    latches.reset("zones/bay/")
    assert list(latches.tripped) == [LOCKOUT]


def test_a_reset_clears_nothing_while_one_of_its_causes_stands():
    latches = tripped(LOCKOUT, WELD)
    latches.trip(WELD, "Still there.")
    with pytest.raises(RefusedError, match=WELD):
        latches.reset("")
    assert list(latches.tripped) == [LOCKOUT, WELD]


def test_every_change_and_nothing_else_asks_to_be_saved():
    latches = Latches()
    revisions = [latches.revision]
    for alarm_id in WELD, LOCKOUT:
        latches.trip(alarm_id, "")
        revisions.append(latches.revision)
        latches.trip(alarm_id, "")
        assert latches.revision == revisions[-1]
    latches.begin_cycle()
    for alarm_id in WELD, LOCKOUT:
        latches.reset(alarm_id)
        revisions.append(latches.revision)
    assert revisions == [0, 1, 2, 3, 4]


def test_trips_come_back_whole_and_in_order_after_a_restart():
    before, after = tripped(WELD, LOCKOUT), Latches()
    after.restore(before.snapshot())
    assert list(after.tripped.items()) == list(before.tripped.items())
