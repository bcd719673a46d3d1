"""What can go wrong in a retrofit, the alarm that is owed for it, and how soon.

Each takes the story and a lot, and returns None if the site lacks the part. Time is counted only
while the fault can show.
"""

from collections.abc import Callable
from typing import NamedTuple

from tests.benchmarks.retrofit.judge import LOST_BIT_S
from tests.benchmarks.retrofit.parts import STEP_S
from tests.benchmarks.sound.lots import HOUR, MIN, spread

_PROOF_S = 60
# A zone that is rightly left without heat may say so.
_COLD = ("zones/*/frost", "zones/*/freezing")


class Fault(NamedTuple):
    strike: Callable
    mend: Callable | None = None
    alarms: tuple = ()  # any one of them will do
    within_s: float = 0.0
    shows: Callable = lambda: True
    ripe: Callable = lambda: True  # it waits for this, for an hour at most
    excuses: tuple = ()
    for_s: float | None = None
    unbroken: bool = False  # the time must be in one piece


def _pick(chance, items):
    return chance.choice(items) if items else None


def _moment(chance, fans):
    """In a run, in a post-run or pre-run, or at any time."""
    return chance.choice(
        (
            lambda: any(it.level for fan in fans for it in fan.burners),
            lambda: any(fan.on and not any(it.level for it in fan.burners) for fan in fans),
            lambda: True,
        )
    )


def _forcing(part, value):
    return lambda: part.forced.append(value), part.forced.clear


def _draught(how):
    def draw(story, chance):
        if not (fan := _pick(chance, [it for it in story.works.fans if it.switch])):
            return None
        acts = fan.fail, lambda: setattr(fan, "broken", False)
        if how != "fails":
            acts = _forcing(fan.switch, how)
        alarms, ripe = (f"fans/{fan.name}/no-draught",), _moment(chance, [fan])
        if how is True:
            stuck = (f"fans/{fan.name}/proof-stuck",)
            return Fault(*acts, stuck, 7 * MIN, lambda: not fan.on, ripe, for_s=2 * HOUR)
        if how is None:
            alarms += (f"sensors/{fan.switch.name}/*",)
        return Fault(
            *acts,
            alarms,
            _PROOF_S + STEP_S + LOST_BIT_S * (how is None),
            lambda: fan.on,
            ripe,
            _COLD,
        )

    return draw


def _interlock(kinds, shown, burns_through=False):
    def draw(story, chance):
        lock = chance.choice([it for it in story.works.interlocks if it.kind in kinds])
        for_s = spread(chance, 1, 90) * MIN + 10 * MIN * burns_through

        def strike():
            lock.forced.append(shown)
            if burns_through:
                story.later(5 * MIN, lambda: lock.forced.append(None))

        def mend():
            lock.forced.clear()
            if lock.latches and lock.alarm in story.judge.raised and shown is not None:
                lock.latched = True
                story.later(chance.uniform(2, 30) * MIN, reset)

        def reset():
            story.command("alarms/reset", "all", lambda: setattr(lock, "latched", False))

        within_s, ripe = 2 * LOST_BIT_S * (shown is None), _moment(chance, story.works.fans)
        excuses = (*_COLD, f"sensors/{lock.name}/*")
        return Fault(strike, mend, (lock.alarm,), within_s, ripe=ripe, excuses=excuses, for_s=for_s)

    return draw


def _metered(draw):
    def on_a_meter(story, chance):
        meter = _pick(chance, story.works.meters)
        return meter and draw(story, chance, meter)

    return on_a_meter


@_metered
def _no_gas(story, chance, meter):
    if not (burner := _pick(chance, [it for it in meter.burners if it.zone.mode == "comfort"])):
        return None

    def shows():
        """Among many that burn, its share is lost in the error of their ratings."""
        ordered_kw = sum(it.level * it.rated_kw for it in meter.burners)
        return burner.level * burner.rated_kw > 0.45 * ordered_kw

    # Five steps of the counter must be missing, besides.
    within_s = HOUR + 5 * meter.step_kwh / burner.rated_kw * HOUR
    return Fault(
        lambda: setattr(burner, "starved", True),
        alarms=(f"heaters/{burner.name}/no-gas", f"meters/{meter.name}/short"),
        within_s=within_s,
        shows=shows,
        ripe=lambda: burner.level > 0,
        excuses=(*_COLD, f"zones/{burner.zone.name}/no-*"),
    )


@_metered
def _weld(story, chance, meter):
    burner = chance.choice(meter.burners)
    zones = {it.zone.name for it in meter.burners}
    unasked = tuple(f"zones/{it}/unasked-heat" for it in zones)

    def strike():
        burner.welded, story.may_cool = True, True

    return Fault(
        strike,
        alarms=(f"meters/{meter.name}/flows", f"zones/{burner.zone.name}/unasked-heat"),
        within_s=30 * MIN + 3 * meter.step_kwh / burner.rated_kw * HOUR,
        shows=lambda: burner.kw > 0 and not any(it.level for it in meter.burners),
        excuses=(*_COLD, *unasked, f"zones/{burner.zone.name}/too-hot"),
        unbroken=True,
    )


@_metered
def _wrap(story, chance, meter):
    meter.wrap_after(chance.uniform(0.1, 1) * sum(it.rated_kw for it in meter.burners))
    return Fault(lambda: None)


@_metered
def _replace(story, chance, meter):
    """What flows between the last count of the old one and the first of the new is unknown."""
    full_kw = 1.1 * sum(it.rated_kw for it in meter.burners)

    def strike():
        meter.replace(chance)
        story.judge.slack_kwh += full_kw * (5 * MIN + story.away_s) / HOUR

    return Fault(strike, excuses=(f"meters/{meter.name}/replaced",))


@_metered
def _freeze(story, chance, meter):
    alarms = (*(f"heaters/{it.name}/no-gas" for it in meter.burners), f"meters/{meter.name}/*")
    least_kw = min(it.rated_kw for it in meter.burners)
    return Fault(
        lambda: setattr(meter, "frozen", True),
        alarms=alarms,
        within_s=HOUR + 5 * meter.step_kwh / least_kw * HOUR,
        shows=lambda: any(it.level for it in meter.burners),
    )


@_metered
def _silence(story, chance, meter):
    return Fault(*_forcing(meter, None), (f"sensors/{meter.sensor}/*",), 5 * MIN)


@_metered
def _zero(story, chance, meter):
    """As a gateway to M-Bus shows while it starts."""
    return Fault(*_forcing(meter, 0.0), for_s=chance.choice((1, 1, 2, 4)) * STEP_S)


FAULTS = {
    "none": lambda story, chance: Fault(lambda: None),
    "fan fails": _draught("fails"),
    "proof stuck open": _draught(False),
    "proof stuck made": _draught(True),
    "proof lost": _draught(None),
    "fire": _interlock(("fire", "smoke"), False),
    "fire burns its cable": _interlock(("fire", "smoke"), False, burns_through=True),
    "gas or crane": _interlock(("gas", "crane"), False),
    "interlock lost": _interlock(("fire", "smoke", "gas", "crane"), None),
    "burner takes no gas": _no_gas,
    "relay welds, gas flows": _weld,
    "meter wraps": _wrap,
    "meter replaced": _replace,
    "meter frozen": _freeze,
    "meter silent": _silence,
    "meter shows 0": _zero,
}
