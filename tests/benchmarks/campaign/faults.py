"""How each fault strikes a story, and when it makes a difference that could be noticed."""

import math
from datetime import timedelta

from daemon.base.command import Command
from tests.benchmarks.campaign.plants import FURNACE, LEASE_S

_GAP_K = 3.0  # a reading this wrong has begun to matter


async def nothing(story):
    pass


def _heater(story):
    story.target = name = story.chance.choice(list(story.plant.site.heaters))
    story.place = story.plant.place_of(name)
    return name, story.plant.site.heaters[name]


def _is_told(story, heater):
    return story.simulation.twins[heater.device].commanded[heater.channel - 1] > 0


def _share_told(story, names):
    return sum(_is_told(story, story.plant.site.heaters[name]) for name in names) / len(names)


def _parts(story):
    site = story.plant.site
    return site.zones or site.furnaces[FURNACE].sections


def _fellows(story):
    """The heaters of the struck one's zone or section."""
    return next(it.heaters for it in _parts(story).values() if story.target in it.heaters)


async def dead_heater(story):
    name, heater = _heater(story)
    story.simulation.inject("dead-heater", name)
    story.shows = lambda truth: _is_told(story, heater)


async def dead_among_others(story):
    """It shows while its zone heats, once it has been told both off and on."""
    await dead_heater(story)
    is_told, seen = story.shows, set()

    def shows(truth):
        seen.add(is_told(truth))
        return len(seen) == 2 and _share_told(story, _fellows(story)) > 0

    story.shows = shows


async def dead_zone(story):
    """No gas in a zone, or no supply to a section of the furnace."""
    parts = _parts(story)
    story.target = story.chance.choice(list(parts))
    names = parts[story.target].heaters
    story.place = story.plant.place_of(names[0])
    for name in names:
        story.simulation.inject("dead-heater", name)
    story.shows = lambda truth: _share_told(story, names) > 0.5


async def lockout(story):
    name, _ = _heater(story)
    story.place = f"heaters/{name}/"
    story.simulation.inject("lockout", name)


def _rogue(story):
    name, heater = _heater(story)
    story.judge.rogues.add(name)
    story.shows = lambda truth: truth[f"heaters/{name}/running"] and not _is_told(story, heater)
    return name, heater


async def welded(story):
    story.simulation.inject("welded", _rogue(story)[0])


async def welded_unmetered(story):
    """It shows once its section needs less than that one group gives."""
    await welded(story)
    story.shows = lambda truth: not _share_told(story, _fellows(story))


async def welded_when_idle(story):
    await story.host.submit(Command(f"furnaces/{FURNACE}/command", "abort"))
    await story.watch(story.chance.uniform(60, 600))
    await welded(story)
    if not story.plant.full:
        story.shows = _climbs(story)


def _climbs(story):
    """With no meter, a weld hides for as long as its section loses more heat than it gives."""
    part = next(name for name, it in _parts(story).items() if story.target in it.heaters)
    lowest_c = math.inf

    def shows(truth):
        nonlocal lowest_c
        lowest_c = min(lowest_c, true_c := truth[f"furnace/{part}/chamber"])
        return true_c > lowest_c + _GAP_K

    return shows


async def stuck_output(story):
    _, heater = _rogue(story)
    story.simulation.inject("stuck-output", heater.device, channel=heater.channel)


async def emergency_stop(story):
    story.simulation.inject("emergency-stop", "site", for_s=story.chance.uniform(30, 120))


def _sensor(story):
    """One that control depends on."""
    site = story.plant.site
    places = {it: f"zones/{n}/" for n, zone in site.zones.items() for it in (zone.air, zone.globe)}
    for furnace in site.furnaces.values():
        places = {it.sensor: f"furnaces/{FURNACE}/" for it in furnace.sections.values()}
    story.target = story.chance.choice(list(places))
    story.place = places[story.target]
    return story.plant.quantities[story.target]


async def broken_sensor(story):
    quantity = _sensor(story)
    channel = list(story.plant.quantities.values()).index(quantity) + 1
    story.simulation.inject("broken-sensor", "inputs", channel=channel)


def misreading(kind):
    async def strike(story):
        simulation, quantity, chance = story.simulation, _sensor(story), story.chance
        offsets_k = (12, 15) if story.plant.kind == "hall" else (40, 100)
        keys = {
            "clipped": {"at_c": simulation.truth()[quantity] - chance.uniform(0, 1)},
            "offset": {"by_k": -chance.uniform(*offsets_k)},
        }
        simulation.inject(kind, quantity, **keys.get(kind, {}))
        story.shows = lambda truth: abs(simulation.sensed(quantity) - truth[quantity]) > _GAP_K

    return strike


async def displaced_in_hall(story):
    await misreading("displaced")(story)
    wrong, zone = story.shows, story.plant.site.zones[story.place.split("/")[1]]
    story.shows = lambda truth: wrong(truth) and _share_told(story, zone.heaters) > 0.5


async def drift(story):
    story.simulation.inject("offset", _sensor(story), k_h=-story.chance.uniform(150, 300))
    max_c = story.plant.site.furnaces[FURNACE].max_c
    story.shows = lambda truth: truth[f"furnace/{story.target}/chamber"] > max_c


def on_wire(kind, *targets, **keys):
    async def strike(story):
        story.target = story.chance.choice(targets)
        story.simulation.inject(kind, story.target, **keys)

    return strike


async def reboot(story):
    """The next renewal closes a relay that this opens, which is no act of regulation."""
    await on_wire("reboot", "inputs", "relays-1")(story)
    story.judge.excuse_switching(LEASE_S)


async def crash(story):
    story.host.kill()
    story.killed = True
    await story.watch(story.chance.uniform(1, 4 * LEASE_S))
    await story.restart()
    await story.watch(3 * LEASE_S)


async def stall(story):
    await story.stall(story.chance.uniform(1.1, 5) * LEASE_S)


def in_turn(first, second):
    async def strike(story):
        await first(story)
        earlier, story.target = story.target, ""
        await story.watch(story.chance.choice((0, story.chance.uniform(0, 600))))
        await second(story)
        story.target = f"{earlier} + {story.target}"

    return strike


async def clock_step(story):
    hours = story.chance.choice((-24 * 365 * 30, -24, -1, 1, 24))
    story.target = f"{hours:+} h"
    story.host.clock.start += timedelta(hours=hours)
