"""A reload, a restart or a stall neither trips a sound furnace nor hides a fault."""

import json
from datetime import timedelta

import pytest

from daemon.cycle.cycle import Cycle
from daemon.store.state.succession import hand_over, successor
from tests.daemon.cycle.safety.test_furnace_watchers import CHAMBER, Firing, soaking
from tests.support.rig import Rig
from tests.support.sites import make_site


def reload(rig):
    old = rig.cycle
    rig.cycle = successor(old, rig.site, rig.now_s, ())
    hand_over(old, rig.cycle, rig.result.now, ())
    return rig


def stall(kiln, gap_s):
    for name in kiln.site.heaters:
        kiln.plant.set_level(name, 0.0)
    kiln.now_s += gap_s
    return kiln


def restart(kiln, gap_s, learned=True):
    now, old = kiln.result.now, kiln.cycle
    saved = json.loads(json.dumps([old.state(now), old.learned(now)], allow_nan=False))
    stall(kiln, gap_s).cycle = Cycle(kiln.site, kiln.now_s)
    later = now._replace(monotonic_s=kiln.now_s, utc=now.utc + timedelta(seconds=gap_s))
    kiln.cycle.resume(later, saved[0])
    if learned:
        kiln.cycle.recall(later, saved[1])
    return kiln


BREAKS = {
    "reload": reload,
    "restart": lambda kiln: restart(kiln, 20),
    "restart, with nothing learned": lambda kiln: restart(kiln, 5, learned=False),
    "stall": lambda kiln: stall(kiln, 900),
}


@pytest.mark.parametrize("interrupt", BREAKS.values(), ids=BREAKS)
def test_a_sound_firing_is_broken_into_in_every_phase(interrupt):
    kiln = Firing(resolution=1, limit=True, meter=True, to_c=600, ramp_k_h=600, cycle_s=15).fire(3)
    for minutes in (20, 70, 25, 25):
        interrupt(kiln).minutes(minutes)
    interrupt(kiln.command("furnaces/f/command", "abort").minutes(0.25)).minutes(10)
    interrupt(kiln.open_door(3)).minutes(20)
    assert not kiln.cycle.guard.latches.tripped


@pytest.mark.parametrize(
    ("fault", "at", "meter", "kind"),
    [
        ("welded", "coil", True, "welded-relay"),
        ("welded", "coil", False, "unasked-heat"),
        ("displaced", CHAMBER, False, "no-effect"),
        ("frozen", CHAMBER, False, "frozen"),
    ],
)
def test_reloads_in_every_cycle_hide_no_fault(fault, at, meter, kind):
    kiln = soaking(meter=meter)
    kiln.plant.inject(fault, at)
    while kind not in kiln.found and kiln.now_s < 60 * 60:
        reload(kiln).minutes(1 / 6)
    assert kind in kiln.found


def test_a_frozen_reading_stays_distrusted_over_a_long_restart():
    kiln = soaking()
    kiln.plant.inject("frozen", CHAMBER)
    kiln.trips("frozen", 20)
    assert restart(kiln, 3600).minutes(1 / 6).result.readings["chamber"].value is None


def test_reloads_hide_no_stuck_output(tmp_path):
    rig = Rig(make_site(tmp_path))
    rig.stuck = {"tube-1": 1.0}
    for _ in range(20):
        rig.step(air=25, globe=25)
        reload(rig)
    assert "zones/bay/stuck-output" in rig.alarms
