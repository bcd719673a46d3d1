"""The hall's watchers in the real cycle, against simulated halls with faults."""

import json
import random

import pytest

from daemon.cycle.cycle import Cycle
from daemon.lab.bench.hall.gateway import Gateway
from daemon.lab.bench.hall.season import make_season
from daemon.lab.plant import load_scenario
from simulator.weather import RecordedWeather
from tests.support.rig import Rig
from tests.support.sites import make_site

SHIFT_H, AFTER_SHIFT_H, EVENING_H = 7, 15, 18  # on a Monday
DAY_S = 86_400
WELDED, NO_EFFECT = "zones/west/welded-relay", "zones/west/no-effect"


class Hall:
    """The reference hall, at 0 °C outside and without sun, with noisy readings."""

    def __init__(self, globe_lag_s=None):
        self._globe_lag_s = globe_lag_s
        self.season = make_season(load_scenario("reference-hall"), weeks=1)
        self.simulation = self.season.simulation()
        self.sun(0)
        self.simulation.advance_to(DAY_S)  # the season begins on a Sunday
        self.start_daemon()
        self.states = {}
        self._noise = random.Random(1)

    def start_daemon(self):
        self.gateway = Gateway(self.season)
        site = self.gateway.cycle.site
        for name in ("globe-0", "globe-1"):
            site.sensors[name] = site.sensors[name].model_copy(update={"lag_s": self._globe_lag_s})
        self.gateway.cycle = Cycle(site, self.simulation.elapsed_s - 60)

    def restart(self, gap_s=3600):
        watchers = self.gateway.cycle.guard.watchers
        saved = json.loads(json.dumps({name: it.snapshot() for name, it in watchers.items()}))
        self.start_daemon()
        for name, watcher in self.gateway.cycle.guard.watchers.items():
            watcher.restore(saved[name], gap_s)
        return self

    def sun(self, w_m2):
        self.simulation.weather = RecordedWeather([0], [0], [w_m2])

    def hours(self, hours):
        simulation = self.simulation
        for _ in range(round(60 * hours)):
            truth = simulation.truth()
            read = [
                [self._read(f"zones/{zone}/{kind}", truth) for zone in ("west", "east")]
                for kind in ("air", "globe")
            ]
            for name, level in self.gateway.levels(simulation.elapsed_s, *read).items():
                simulation.set_level(name, level)
            self.states |= {event.id: event.state for event in self.gateway.result.events}
            simulation.advance_to(simulation.elapsed_s + 60)
        return self

    def _read(self, quantity, truth):
        noisy_c = truth[quantity] + self._noise.gauss(0, 0.03)
        return round(self.simulation.misread(quantity, noisy_c), 1)

    def fail(self, kind, *targets, **keys):
        assert not self.states
        self.faults = [self.simulation.inject(kind, target, **keys) for target in targets]
        return self

    @property
    def trips(self):
        return set(self.gateway.cycle.guard.latches.tripped)


@pytest.mark.parametrize("at_h", [SHIFT_H, AFTER_SHIFT_H, EVENING_H])
def test_a_welded_relay_trips_in_a_run_and_when_idle(at_h):
    hall = Hall().hours(at_h).fail("welded", "tube-2").hours(3)
    assert hall.trips == {WELDED}
    assert "west" in hall.gateway.result.blocked


def test_a_welded_relay_trips_though_the_globes_lag_is_undone():
    hall = Hall(360).hours(SHIFT_H).fail("welded", "tube-2")
    for _ in range(4 * 60):  # a weld makes no difference while its tube is wanted
        if not hall.hours(1 / 60).gateway.result.levels["tube-2"]:
            break
    assert hall.hours(1.5).trips == {WELDED}


def test_a_dead_burner_is_named_does_not_trip_and_is_cleared_once_mended():
    hall = Hall().hours(SHIFT_H).fail("dead-heater", "tube-3").hours(3)
    assert "heaters/tube-3/no-effect" in hall.states
    hall.hours(4)
    assert {name for name in hall.states if "heaters/" in name} == {"heaters/tube-3/no-effect"}
    assert not hall.trips
    hall.simulation.mend(hall.faults[0])
    assert not hall.hours(26).trips
    assert hall.states["heaters/tube-3/no-effect"] == "cleared"


@pytest.mark.parametrize(("at_h", "until_h"), [(SHIFT_H, SHIFT_H + 3), (EVENING_H, 24 + SHIFT_H)])
def test_no_heat_at_all_is_noticed_though_the_next_zone_warms_it(at_h, until_h):
    hall = Hall().hours(at_h).fail("dead-heater", "tube-1", "tube-2", "tube-3", "tube-4")
    assert not hall.hours(until_h - at_h).trips
    assert hall.states[NO_EFFECT] == "active"


def test_displaced_sensors_are_noticed_before_the_hall_overheats():
    hall = Hall().hours(SHIFT_H).fail("displaced", "zones/west/air", "zones/west/globe")
    assert not hall.hours(1.5).trips
    assert hall.states[NO_EFFECT] == "active"
    assert hall.simulation.truth()["zones/west/operative"] < 25


def test_one_displaced_sensor_is_dropped_until_it_is_put_back():
    hall = Hall().hours(SHIFT_H).fail("displaced", "zones/west/globe").hours(1.5)
    assert hall.gateway.result.readings["globe-0"].value is None
    assert "zones/west/disagree" in hall.states
    hall.simulation.mend(hall.faults[0])
    assert hall.hours(0.5).gateway.result.readings["globe-0"].value is not None
    assert not hall.trips


@pytest.mark.parametrize(("kind", "keys"), [("frozen", {}), ("clipped", {"at_c": 13})])
def test_a_stuck_globe_is_distrusted_for_as_long_as_it_lasts(kind, keys):
    hall = Hall().fail(kind, "zones/west/globe", **keys).hours(SHIFT_H)
    assert hall.gateway.result.readings["globe-0"].value is None
    hall.simulation.mend(hall.faults[0])
    assert hall.hours(0.5).gateway.result.readings["globe-0"].value is not None
    assert not hall.trips


def test_a_globe_that_stands_still_for_an_hour_while_the_air_creeps_is_distrusted(tmp_path):
    rig = Rig(make_site(tmp_path))
    for minute in range(75):
        rig.run(60, 5, air=17.0 + 0.02 * minute, globe=19.0)
    assert "frozen" in rig.result.readings["globe"].reason


def test_sudden_sun_and_a_step_in_the_globes_reading_do_not_trip():
    hall = Hall().hours(EVENING_H)
    hall.sun(600)
    hall.hours(3).sun(0)
    assert not hall.hours(3).fail("offset", "zones/west/globe", by_k=1.2).hours(3).trips


def test_what_was_learned_catches_a_weld_after_a_restart():
    hall = Hall().hours(EVENING_H).restart()
    assert hall.hours(1).fail("welded", "tube-1").hours(2).trips == {WELDED}


def test_a_reload_keeps_the_evidence_of_a_weld():
    hall = Hall().hours(EVENING_H).fail("welded", "tube-1").hours(0.6)
    assert not hall.trips
    assert hall.restart(gap_s=0).hours(1.2).trips == {WELDED}


def test_the_gains_that_the_first_release_learned_catch_a_weld_before_the_next_run():
    hall = Hall().hours(EVENING_H)
    hall.start_daemon()
    stored = {
        "west/Unasked": {f"tube-{n}": 0.75 for n in range(1, 5)},
        "west/Glow": {"spread_k": 1},
    }
    hall.gateway.cycle.guard.watchers["hall/unasked"].restore(stored, 3600)
    assert hall.hours(1).fail("welded", "tube-1").hours(2).trips == {WELDED}


@pytest.mark.parametrize(("kind", "trips"), [("welded", {WELDED}), ("dead-heater", set())])
def test_the_next_night_tells_a_weld_that_began_unseen_from_a_dead_burner(kind, trips):
    hall = Hall().hours(EVENING_H).fail(kind, "tube-1")
    hall.simulation.advance_to(hall.simulation.elapsed_s + 3600)
    assert hall.restart().hours(28).trips == trips
    assert "heaters/tube-1/no-effect" in hall.states


def test_a_settled_hall_may_read_the_same_for_three_hours(tmp_path):
    rig = Rig(make_site(tmp_path))
    rig.run(3 * 3600, 5, air=18.0, globe=18.0)
    assert not rig.events


def test_a_lone_sensor_that_stands_still_under_full_heat_is_distrusted(tmp_path):
    rig = Rig(make_site(tmp_path, {'globe = "globe"\n': ""}))
    rig.run(600, 5, air=12.0, globe=12.0)
    assert rig.heating
    rig.run(9000, 5, air=12.0, globe=12.0)
    assert rig.points["zones/bay/limp"].value
    assert "frozen" in rig.result.readings["air"].reason
