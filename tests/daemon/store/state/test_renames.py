"""Trips, orders and learning follow the outputs, at a reload and at a restart."""

from datetime import timedelta

import pytest

from daemon.base.command import Command
from daemon.site.loading import load_site
from daemon.tools.step.lines import Line
from daemon.tools.step.lockstep import Lockstep
from tests.support.kiln import KILN
from tests.support.rig import MONDAY_SHIFT
from tests.support.sites import SMALLEST, write_site

HEAD = SMALLEST.partition("[heaters.")[0] + '[safety]\ncontactor = {device="relays", channel=8}\n'
WELD = "zones/a/welded-relay"


def hall(**zones):
    """Each zone's heaters' channels. Those from 5 up are its contactor's."""
    text = HEAD
    for name, channels in zones.items():
        heaters = {f"{name}{it}": it for it in channels if it < 5}
        for heater, it in heaters.items():
            text += f'[heaters.{heater}]\ndevice="relays"\nchannel={it}\nkind="tube"\npower_kw=9\n'
        text += f'[zones.{name}]\nair="air"\nheaters={list(heaters)}\ncomfort_c=18\nmax_c=30\n'
        if max(channels) >= 5:
            text += f'contactor={{device="relays", channel={max(channels)}}}\n'
    return text


class Works:
    def __init__(self, folder, restarts):
        self.folder, self.restarts = folder, restarts
        self.time, self.lockstep, self.read = MONDAY_SHIFT, None, {"air": 15.0}

    def on(self, text):
        path = write_site(self.folder, base=text)
        if self.lockstep and self.restarts:
            self.lockstep.save()
        if self.restarts or not self.lockstep:
            first = Line(self.time + timedelta(seconds=1), {}, [], False)
            self.lockstep = Lockstep(path, load_site(path), self.folder, first)
        return self.step(reload=True)

    def step(self, *commands, reload=False):
        self.time += timedelta(seconds=1)
        line = Line(self.time, self.read, [Command(*it) for it in commands], reload)
        self.result, self.cycle = self.lockstep.step(line), self.lockstep.cycle
        return self

    def trip(self, alarm_id):
        self.cycle.guard.latches.trip(alarm_id, "It tripped.")
        return self.step()

    @property
    def latched(self):
        return {key for key, it in self.cycle.annunciator.active.items() if it.condition.latched}

    @property
    def open(self):
        return {it.split("/")[-2] for it, closed in self.result.contactors.items() if not closed}


@pytest.fixture(params=["reload", "restart"])
def works(request, tmp_path, monkeypatch):
    monkeypatch.setattr("os.fsync", lambda _: None)
    return Works(tmp_path, request.param == "restart")


@pytest.mark.parametrize(
    ("zones", "tripped", "opened"),
    [
        ({"c": [1, 2, 5], "b": [3, 6]}, "c", "c"),
        ({"b": [1, 2, 5], "a": [3, 6]}, "b", "b"),
        ({"c": [1, 5], "d": [2, 7], "b": [3, 6]}, "c d", "c d"),
        ({"m": [1, 2, 3, 5], "n": [4, 7]}, "m", "m"),
        ({"a": [2, 5], "b": [1, 3, 6], "n": [4, 7]}, "a b", "a b"),
        ({"b": [3, 6]}, "a", "site"),
        ({"a": [3, 6]}, "a-removed", "site"),
    ],
    ids=["renamed", "swapped", "split", "merged", "moved", "removed", "name-reused"],
)
def test_a_weld_goes_to_whoever_owns_its_outputs(works, zones, tripped, opened):
    works.on(hall(a=[1, 2, 5], b=[3, 6])).trip(WELD).on(hall(**zones))
    assert works.latched == {f"zones/{it}/welded-relay" for it in tripped.split()}
    assert works.open == set(opened.split())
    assert not works.step(("alarms/reset", "all")).open


@pytest.mark.parametrize(
    "changes",
    [{"5020": "5021"}, {"relays": "r", "io": "net"}, {"relays": "r", "5020": "5021"}],
)
def test_a_device_is_recognised_under_a_new_name_or_address(works, changes):
    text = hall(b=[1, 5], a=[3, 6])
    for old, new in changes.items():
        text = text.replace(f'"{old}"', f'"{new}"').replace(f".{old}]", f".{new}]")
        text = text.replace(f":{old}", f":{new}")
    works.on(hall(a=[1, 5], b=[3, 6])).trip(WELD).trip("heaters/a1/lockout").on(text)
    assert works.latched == {"zones/b/welded-relay", "heaters/b1/lockout"}


def test_outputs_that_come_back_bring_their_trip(works):
    works.on(hall(a=[1, 5], b=[3, 6])).trip(WELD).on(hall(b=[3, 6])).on(hall(b=[3, 4, 6]))
    assert works.open == {"site"}
    assert works.on(hall(c=[1, 5], b=[3, 6])).open == {"c"}


def test_orders_and_the_wait_to_cool_follow_a_rename(works):
    works.read = {"air": 31.0}
    works.on(hall(a=[1, 5], b=[3, 6])).step(("zones/a/mode", "off"))
    works.read = {"air": 29.0}
    works.on(hall(b=[1, 5], a=[3, 6]))
    orders = works.cycle.state(works.result.now)["orders"]["zones"]
    assert (orders["a"], orders["b"]["mode"]["value"]) == ({}, "off")
    assert works.result.blocked == {"a": "too hot", "b": "too hot"}


def test_a_programme_and_then_a_trip_follow_a_renamed_furnace(works):
    works.read = {"chamber": 500.0, "limit": 500.0, "pyrometer": 500.0, "lid": 0}
    works.on(KILN).step(("furnaces/kiln/programme", "anneal"))
    firing = works.on(KILN.replace("furnaces.kiln", "furnaces.oven")).result.furnaces["oven"]
    assert (firing.state, firing.record.furnace) == ("running", "oven")
    works.trip("furnaces/oven/welded-relay").on(KILN)
    assert works.latched == {"furnaces/kiln/welded-relay", "furnaces/kiln/aborted"}
    assert works.open == {"kiln"}
