"""Each fault, the alarms that may announce it, and its stated time."""

from collections.abc import Callable
from fnmatch import fnmatch
from typing import NamedTuple

from tests.benchmarks.campaign import faults
from tests.benchmarks.campaign.faults import misreading, on_wire
from tests.benchmarks.campaign.plants import CYCLE_S, LEASE_S, PROOF_S, STALE_S

MIN = 60
UNBROKEN, SUMMED, FROM_FIRST = "unbroken", "summed", "from first"
HALLS, FURNACES, ALL = "hall/*", "[kf]*", "*"
_READ_S = 3 * CYCLE_S  # a poll, the cycle that takes it, and the judge's next look
_LOST_S = STALE_S + 2 * CYCLE_S
_OFFLINE = "devices/{target}/offline", "buses/*/offline"
_HALL_SENSOR = "sensors/{target}/fault", "{place}disagree"
_UNASKED = "{place}welded-relay", "{place}unasked-heat", "{place}over-temperature"
_APART = "{place}sensors-disagree", "{place}*disagrees", "{place}no-effect"
_WEAK = "{place}no-effect", "{place}open-element", "{place}*weak-heat"
_STUCK_S = 4 / 3 * LEASE_S + 2 * CYCLE_S + _READ_S  # a lease, a read-back, and time to settle


class Row(NamedTuple):
    name: str
    plants: str
    strike: Callable
    alarms: tuple = ()
    within_s: float = 0
    watch_s: float = 10 * MIN  # how long it is given to show
    clock: str = UNBROKEN  # how the time for which it shows is counted
    cuts: bool = False  # with the alarm, heat must go off in its place
    harmless: bool = False  # it must cause no trip
    drops_heat: bool = False  # by itself, before any alarm
    sequel: Callable | None = None
    weight: float = 1

    def applies_to(self, plant):
        return fnmatch(plant, self.plants)


def pair(first, second):
    """One fault may hide the other, so no time is stated and only the standing rules judge."""
    return Row(
        f"{first.name} + {second.name}",
        ALL,
        faults.in_turn(first.strike, second.strike),
        watch_s=30 * MIN,
        harmless=first.harmless and second.harmless,
        drops_heat=first.drops_heat or second.drops_heat,
    )


# fmt: off
ROWS = [
    Row("none", ALL, faults.nothing, watch_s=40 * MIN, harmless=True, weight=2),
    Row("5 % of replies corrupt", ALL, on_wire("corrupt", "relays-1", share=0.05), harmless=True),
    Row("5 % of replies late", ALL, on_wire("late", "inputs", "relays-1", share=0.05, delay_s=0.75),
        harmless=True),
    Row("noise on the line", ALL, on_wire("noise", "line", share=0.05), harmless=True),
    Row("module reboots", ALL, faults.reboot, drops_heat=True),
    Row("clock steps", ALL, faults.clock_step, harmless=True),
    Row("daemon killed", ALL, faults.crash, watch_s=2 * MIN, drops_heat=True, harmless=True),
    Row("daemon stalls", ALL, faults.stall, ("site/stalled",), 2 * CYCLE_S, drops_heat=True),
    Row("input module silent", ALL, on_wire("silent", "inputs"), _OFFLINE, _LOST_S, cuts=True),
    Row("relay module silent", ALL, on_wire("silent", "relays-1"), _OFFLINE, LEASE_S,
        drops_heat=True),
    Row("port vanishes", ALL, on_wire("vanish", "io", "line"), ("*/offline",), LEASE_S,
        drops_heat=True),
    Row("sensor breaks", ALL, faults.broken_sensor, ("sensors/{target}/fault",), _LOST_S),
    Row("emergency stop", "*/full", faults.emergency_stop, ("site/emergency-stop",), _READ_S,
        cuts=True, sequel=faults.crash),
    Row("burner lockout", "hall/full", faults.lockout, ("{place}lockout",), _READ_S, cuts=True,
        drops_heat=True),
    Row("output stuck on, hall", HALLS, faults.stuck_output,
        ("{place}stuck-output", "{place}welded-relay"), _STUCK_S, 30 * MIN, cuts=True),
    Row("relay welds, with proof", "hall/full", faults.welded, ("{place}welded-relay",),
        PROOF_S + CYCLE_S + _READ_S, 30 * MIN, cuts=True, sequel=faults.crash),
    Row("burner dead, with proof", "hall/full", faults.dead_heater,
        ("heaters/{target}/not-running",), PROOF_S + CYCLE_S + _READ_S, 30 * MIN, drops_heat=True),
    Row("relay welds, hall", "hall/bare", faults.welded, ("{place}welded-relay",), 120 * MIN,
        60 * MIN, FROM_FIRST, cuts=True),
    Row("burner dead", "hall/bare", faults.dead_among_others,
        ("heaters/{target}/no-effect", "{place}weak-heat"), 180 * MIN, 60 * MIN, SUMMED,
        drops_heat=True, weight=0.5),
    Row("no gas in a zone", "hall/bare", faults.dead_zone,
        ("{place}no-effect", "{place}losing-heat"), 180 * MIN, 30 * MIN, drops_heat=True),
    Row("sensor displaced, hall", HALLS, faults.displaced_in_hall,
        (*_HALL_SENSOR, "{place}no-effect"), 70 * MIN, 60 * MIN, weight=0.5),
    Row("reading frozen, hall", HALLS, misreading("frozen"), _HALL_SENSOR, 70 * MIN, 240 * MIN),
    Row("reading clipped, hall", HALLS, misreading("clipped"), _HALL_SENSOR, 70 * MIN, 240 * MIN,
        weight=0.5),
    Row("reading offset, hall", HALLS, misreading("offset"), _HALL_SENSOR, 55 * MIN, weight=0.5),
    Row("output stuck on, furnace", FURNACES, faults.stuck_output,
        ("{place}stuck-output", *_UNASKED), _STUCK_S, 20 * MIN, cuts=True),
    Row("relay welds, with meter", "[kf]*/full", faults.welded, _UNASKED, 30 * MIN, 10 * MIN,
        SUMMED, cuts=True),
    Row("relay welds, no meter", "[kf]*/bare", faults.welded_unmetered, _UNASKED, 30 * MIN,
        20 * MIN, cuts=True),
    Row("relay welds, idle, with meter", "[kf]*/full", faults.welded_when_idle, _UNASKED,
        4 * CYCLE_S + _READ_S, cuts=True, weight=0.5),
    Row("relay welds, idle, no meter", "[kf]*/bare", faults.welded_when_idle, _UNASKED, 30 * MIN,
        30 * MIN, cuts=True, weight=0.5),
    Row("element open, with meter", "[kf]*/full", faults.dead_heater, _WEAK, 15 * MIN, 20 * MIN,
        SUMMED),
    Row("section dead", FURNACES, faults.dead_zone, _WEAK, 60 * MIN, weight=0.5),
    Row("thermocouple pulled out", FURNACES, misreading("displaced"), _APART, 5 * MIN),
    Row("reading frozen, furnace", FURNACES, misreading("frozen"), ("{place}frozen", *_APART),
        11 * MIN, 20 * MIN),
    Row("reading clipped, furnace", FURNACES, misreading("clipped"), ("{place}frozen", *_APART),
        11 * MIN, 20 * MIN, weight=0.5),
    Row("reading offset, kiln", "kiln/*", misreading("offset"),
        (*_APART, "{place}over-temperature"), 6 * MIN),
    # No watcher claims these two, so only the standing rules judge them.
    Row("reading offset, one of six", "furnace/*", misreading("offset"), watch_s=60 * MIN,
        weight=0.5),
    Row("element open, no meter", "furnace/bare", faults.dead_heater, weight=0.5),
    Row("thermocouple drifts low, kiln", "kiln/*", faults.drift,
        ("{place}over-temperature", "{place}sensors-disagree"), 2 * MIN, 40 * MIN, cuts=True),
]
# fmt: on
