"""What stops a whole hall: the emergency stop, a lost state, and the contactor that zones share."""

import pytest

from daemon.base.command import RefusedError
from daemon.base.points import Reading
from daemon.cycle.safety.latches import STATE_LOST
from daemon.cycle.safety.terms import Limp, Need
from daemon.cycle.safety.watchers.base import Seen, Watcher
from tests.support.vetoes import UNFIT, hall

ALL, BAY, SHOP = {"a", "b", "c"}, {"a", "b"}, {"c"}
EVERY_CONTACTOR = {"site", "zones/bay"}


def test_a_stopped_daemon_allows_nothing():
    it = hall(own=True, shared=True)
    it.guard.stopped = True
    assert (it.ask(), it.open) == (set(), EVERY_CONTACTOR)
    assert it.verdict.blocked == dict.fromkeys(["bay", "shop"], "the daemon has stopped")


def test_nothing_heats_while_the_emergency_stop_cannot_be_read():
    it = hall(own=True, shared=True, stop=True)
    assert (it.ask(stop=None), it.open) == (set(), EVERY_CONTACTOR)
    assert it.verdict.blocked["shop"] == "the emergency stop cannot be read"
    assert (it.ask(stop=1), it.open) == (ALL, set())


def test_a_pressed_emergency_stop_holds_everything_off_until_it_is_released_and_reset():
    it = hall(own=True, shared=True, stop=True)
    it.guard.watchers = {"emergency-stop": it.guard.watchers["emergency-stop"]}

    def watch(stop):
        it.guard.watch(Seen(1.0, 1.0, False, {}, {"stop": Reading(stop)}, {}, {}, {}, {}), [])

    watch(0)
    assert (it.ask(air=0.0), it.open) == (set(), EVERY_CONTACTOR)
    assert it.verdict.blocked["bay"] == "emergency stop"
    watch(0)
    with pytest.raises(RefusedError):
        it.latches.reset("site/")
    watch(1)
    it.latches.reset("site/")
    assert it.ask() == ALL


def test_what_the_watchers_find_is_handed_on():
    class Doubter(Watcher):
        def watch(self, seen, findings):
            findings.conditions.append(seen)
            findings.distrusted["air"] = findings.limping["bay"] = "a doubt"

    guard, conditions = hall().guard, []
    guard.watchers = {"doubter": Doubter()}
    found = guard.watch("what was seen", conditions)
    assert conditions == ["what was seen"]
    assert (found.distrusted, found.limping) == ({"air": "a doubt"}, {"bay": "a doubt"})


def test_every_wired_contact_has_its_watcher():
    assert hall().guard.watchers.keys() >= {"emergency-stop", "lockout", "read-back", "proof"}


def test_a_withheld_output_stays_off():
    it = hall(own=True, shared=True)
    it.withheld = {"a"}
    assert (it.ask(), it.open) == ({"b", "c"}, set())
    it.withheld = {"zones/bay/contactor"}
    it.ask()
    assert it.open == {"zones/bay"}


def test_with_the_state_lost_a_zone_heats_only_from_its_frost_limit_to_2_k_above():
    it = hall(own=True, shared=True)
    it.trip(STATE_LOST)
    assert (it.ask(air=5.0), it.open) == (set(), EVERY_CONTACTOR)
    assert it.verdict.blocked["bay"] == "state lost"
    for air_c in 4.9, 6.0, 7.0:
        assert (it.ask(air=air_c), it.open) == (BAY, set())
    for air_c in 7.1, 6.0:
        assert it.ask(air=air_c) == set()
    it.latches.reset("site/")
    assert it.ask() == ALL


def test_frost_protection_with_the_state_lost_goes_on_after_a_restart():
    before, after = hall(), hall()
    for it in before, after:
        it.trip(STATE_LOST)
    before.ask(air=4.0)
    after.guard.hall.restore(before.guard.hall.snapshot())
    assert after.ask(air=6.0, shop_air=6.0) == BAY


def test_frost_protection_with_the_state_lost_gives_way_to_every_other_objection():
    for trip, globe_c in ("site/emergency-stop", 0.0), ("zones/bay/welded", 0.0), (None, 36.0):
        it = hall()
        it.trip(STATE_LOST)
        it.trip(trip or STATE_LOST)
        assert it.ask(air=0.0, globe=globe_c) == set()
    assert it.ask(globe=0.0) == BAY
    assert it.ask(air=None, globe=None) == set()


def test_unasked_heat_in_a_zone_with_no_contactor_opens_the_shared_one():
    it = hall(own=True, shared=True)
    it.trip("zones/bay/stuck-output")
    it.trip("zones/shop/welded-relay")
    it.latches.begin_cycle()
    it.latches.reset("zones/bay/")
    assert (it.ask(), it.open) == (set(), {"site"})
    assert it.verdict.blocked == {
        "shop": "welded relay",
        "bay": "the safety contactor is open: welded relay in zone shop",
    }


def test_too_hot_in_a_zone_with_no_contactor_opens_the_shared_one_until_it_cools():
    it = hall(shared=True)
    assert (it.ask(air=36.0), it.open) == (set(), {"site"})
    assert it.verdict.blocked["shop"] == "the safety contactor is open: too hot in zone bay"
    assert (it.ask(air=30.0), it.open) == (ALL, set())


def test_a_zone_with_its_own_contactor_takes_no_other_along():
    it = hall(own=True, shared=True)
    it.trip("zones/bay/welded-relay")
    assert (it.ask(air=36.0), it.open) == (SHOP, {"zones/bay"})


def test_a_lost_sensor_leaves_the_shared_contactor_closed_while_any_zone_may_heat():
    it = hall(shared=True)
    assert (it.ask(shop_air=None), it.open) == (BAY, set())
    assert (it.ask(air=None, globe=None), it.open) == (set(), {"site"})


def test_a_suspicion_that_release_0_1_0_latched_takes_no_other_zone_along():
    it = hall(shared=True)
    it.trip("zones/bay/no-effect")
    assert "c" in it.ask()
    assert it.open == set()


def test_unasked_heat_in_a_zone_that_is_gone_opens_the_shared_contactor():
    it = hall(shared=True)
    it.trip("zones/annex/welded-relay")
    assert (it.ask(), it.open) == (set(), {"site"})


def test_no_zone_heats_while_the_shared_contactor_cannot_be_reached():
    for health in UNFIT.values():
        it = hall(shared=True)
        it.health["main"] = health
        assert (it.ask(), it.open) == (set(), {"site"})
        assert it.verdict.blocked["bay"] == "the safety contactor is open: not reachable"


def test_with_its_state_lost_a_limping_zone_is_not_left_to_its_doubted_readings():
    it = hall()
    it.trip(STATE_LOST)
    it.limping["bay"] = Limp("its heat does not show", Need(0.02, 0.0), None)
    assert it.ask() == {"a", "b"}


def test_a_removed_furnace_that_may_be_stuck_on_opens_the_main_contactor():
    it = hall(shared=True)
    it.trip("furnaces/kiln/welded-relay")
    it.latches.ownerless["furnaces/kiln"] = []
    assert not it.ask()
    assert it.verdict.blocked["bay"].endswith("welded relay in furnaces/kiln")
