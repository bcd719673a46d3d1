"""The campaign can fail: for each protection, a scenario that passes with it and not without."""

from daemon.cycle.cycle import Cycle
from tests.benchmarks.campaign.host import HEAD_LIMIT, OVER_TEMPERATURE
from tests.benchmarks.campaign.plants import plant
from tests.benchmarks.campaign.scenario import draw, run

# Where to look first. Any other protection is tried on every scenario.
_LIKELY = {
    "emergency-stop": ("emergency stop",),
    "lockout": ("burner lockout",),
    "read-back": ("output stuck on",),
    "proof": ("with proof",),
    "hall/balance": ("no gas", "frozen, hall", "welds, hall"),
    "hall/overheating": ("welds, hall",),
    "furnace/no-effect": ("section dead", "pulled out"),
    "furnace/unasked": ("idle, no meter",),
    "furnace/frozen": ("frozen, furnace",),
    "furnace/disagree": ("offset, kiln",),
    "furnace/meter": ("with meter",),
    OVER_TEMPERATURE: ("drifts low",),
    HEAD_LIMIT: ("none",),
}


def disableable():
    cycles = (Cycle(plant(name).site, 0.0) for name in ("hall/full", "furnace/full"))
    watchers = dict.fromkeys(name for cycle in cycles for name in cycle.guard.watchers)
    return [*watchers, OVER_TEMPERATURE, HEAD_LIMIT]


def prove(seed, numbers, name):
    """The outcome of that scenario without it, or None if there is none."""
    for number in numbers:
        if any(words in draw(seed, number)[1].name for words in _LIKELY.get(name, ("",))):
            outcome = run(seed, number, name)
            if outcome.violations and not run(seed, number).violations:
                return outcome
    return None
