import pytest

from daemon.base.command import RefusedError
from daemon.cycle.ownership import Inheritance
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
    after.restore(before.snapshot(), Inheritance({}, {}))
    assert list(after.tripped.items()) == list(before.tripped.items())


def wires(*channels):
    board = {"address": "here", "unit": 1, "device": "relays", "bus": "io", "profile": "generic"}
    return [board | {"kind": "relay", "channel": it, "job": "heat"} for it in channels]


def carried(alarm_ids, before, now):
    """Into another site file. `before` and `now` give each place its outputs."""
    latches = Latches()
    latches.restore(tripped(*alarm_ids).snapshot(), Inheritance(before, now))
    return latches


def test_a_trip_goes_to_all_who_own_its_outputs_and_keeps_the_name_it_first_had():
    halves = {"zones/east": wires(1), "zones/west": wires(2)}
    latches = carried([WELD], {"zones/bay": wires(1, 2)}, halves)
    assert list(latches.tripped) == ["zones/east/welded-relay", "zones/west/welded-relay"]
    assert latches.ownerless == {}
    again = Latches()
    again.restore(latches.snapshot(), Inheritance(halves, {"zones/all": wires(1, 2)}))
    assert again.snapshot() == {"zones/all/welded-relay": f"About {WELD}. It tripped as {WELD}."}


def test_trips_whose_outputs_nobody_owns_stay_until_the_last_is_reset():
    trips, before = [WELD, "zones/bay/overheating"], {"zones/bay": wires(1)}
    latches = carried(trips, before, {})
    assert list(latches.tripped) == trips
    latches.reset(WELD)
    assert latches.ownerless == before
    latches.reset("zones/")
    assert latches.ownerless == {}


@pytest.mark.parametrize(
    "kind", ["welded-relay", "stuck-output", "unasked-heat", "over-temperature"]
)
def test_heat_that_may_be_stuck_on_is_remembered_when_a_furnace_drops_an_output(kind):
    before = {"furnaces/kiln": wires(1, 2)}
    trips = [f"furnaces/kiln/{kind}", "furnaces/kiln/no-effect"]
    assert list(carried(trips, before, before).unasked_heat()) == []
    latches = carried(trips, before, {"furnaces/kiln": wires(1)})
    assert set(latches.tripped) == {*trips, f"furnaces/kiln-removed/{kind}"}
    assert list(latches.unasked_heat()) == [("furnaces/kiln-removed", kind.replace("-", " "))]


def test_a_removed_furnace_that_only_failed_to_heat_is_no_danger():
    latches = carried(["furnaces/kiln/no-effect"], {"furnaces/kiln": wires(1)}, {})
    assert list(latches.tripped) == ["furnaces/kiln/no-effect"]
    assert list(latches.unasked_heat()) == []
