"""What a zone's balance means. A suspicion never trips: the zone limps until its heat shows."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from daemon.cycle.alarms import Condition, Severity
from daemon.cycle.safety.terms import Limp
from daemon.cycle.safety.watchers.base import Findings, Seen, Watcher
from daemon.cycle.safety.watchers.hall.balance import Balance, Mark
from daemon.cycle.safety.watchers.hall.burners import Burners
from daemon.cycle.safety.watchers.hall.stillness import Stillness
from daemon.cycle.safety.watchers.hall.ticks import AIR, GLOBE, TICK_S, Tick, Ticker
from daemon.site.model import Site

_HEATED = 0.45  # of the zone's power
_PATIENCE_S = 2100.0  # outlasts a lorry at the door
_DOOR_PATIENCE_S = 4 * 3600.0  # while the globe still shows the heaters' glow
_ANSWERED, _PROOF = 0.4, 2  # of a sensor's rise; and for how many ticks, up and down
_STILL_S = 3600.0  # nothing is learned from readings that have stood for longer

_ABOVE_K, _BELOW_K = 4.0, 2.5  # globe against air with no heat: a warm floor, a mild morning
_AT_FULL_HEAT_K = 6.0  # more: above with radiant heaters, below with those that warm the air
_BESIDE_FURNACE_K = 7.0  # its losses warm the air first
_HEAT_FADES = 0.9  # in a tick


@dataclass
class _Doubt:
    """All the evidence that stands against a zone's sensors."""

    since: Mark | None = None  # from which the heat has not shown
    for_s: float = 0.0
    limping: bool = False
    rose: int = 0  # ticks in which a sensor followed the limp mode's pulses
    fell: int = 0
    vouched_s: float = 0.0  # for how long that answer still explains a hall that is simply cold
    apart_s: float = 0.0  # for how long air and globe have differed by more than the heat explains
    dropped: int | None = None  # the one of them that is to blame
    recent_heat: float = 1.0


class ZoneWatcher(Watcher):
    def __init__(self, site: Site, name: str) -> None:
        self._ticker = ticker = Ticker(site, name)
        self._balance = Balance(ticker)
        self._below_k = _BESIDE_FURNACE_K if site.furnaces else _BELOW_K
        glows = ticker.radiant and len(ticker.sensors) == 2
        self.burners = Burners(ticker, bool(site.furnaces)) if glows else None
        self._doubt = _Doubt()
        self._still = [Stillness(), Stillness()]
        self._warnings: list[Condition] = []
        self._distrusted: dict[str, str] = {}

    def watch(self, seen: Seen, findings: Findings) -> None:
        ticker = self._ticker
        if ticker.has_regrouped(seen) or seen.gap:
            self._forget()
        elif tick := ticker.take(seen):
            self._judge(tick)
            if self.burners:
                believed = len(self._believed(tick)) == 2 and not self._doubt.limping
                self.burners.judge(tick, believed, findings.latches)
            self._conclude()
        findings.conditions.extend(self._warnings)
        findings.distrusted.update(self._distrusted)
        self._offer_limp(seen, findings)

    def snapshot(self) -> dict[str, Any]:
        evidence = {"doubt": asdict(self._doubt), "still": list(map(asdict, self._still))}
        burners = {"burners": self.burners.snapshot()} if self.burners else {}
        return self._balance.snapshot() | evidence | burners

    def restore(self, saved: Mapping[str, Any], gap_s: float) -> None:
        self._balance.restore(saved)
        if self.burners:
            self.burners.restore(saved.get("burners", {}))
        self._doubt = doubt = _Doubt(**saved["doubt"])
        doubt.since = doubt.since and Mark(*doubt.since)
        self._still = [Stillness(**each) for each in saved["still"]]
        for index in {AIR, GLOBE} - self._ticker.sensors.keys():
            self._still[index], doubt.dropped, doubt.apart_s = Stillness(), None, 0.0
        if not 0 <= gap_s <= TICK_S:
            self._forget()
        self._conclude()

    def _forget(self) -> None:
        """What the heaters did is not known. What has been concluded stands."""
        self._ticker.begin()
        self._balance.marks.clear()
        if self.burners:
            self.burners.forget()
        self._doubt.since, self._doubt.for_s, self._doubt.recent_heat = None, 0.0, 1.0

    def _believed(self, tick: Tick) -> list[int]:
        """The globe first."""
        return [
            index
            for index in (GLOBE, AIR)
            if tick.read_c[index] is not None
            and not (self._still[index].frozen or index == self._doubt.dropped)
        ]

    def _judge(self, tick: Tick) -> None:
        balance, doubt, believed = self._balance, self._doubt, self._believed(tick)
        inside_c = tick.read_c[believed[0]] if believed else None
        balance.add(tick)
        self._still = [it.after(tick, balance, index) for index, it in enumerate(self._still)]
        self._compare_sensors(tick)
        if not (believed := self._believed(tick)) or (tick.door_open and not doubt.limping):
            doubt.since, doubt.for_s = None, 0.0
        elif doubt.limping:
            self._await_answer(believed)
        elif self._is_missing(believed[0], tick):
            doubt.for_s += 0.0 if balance.is_climbing(believed[0]) else tick.span_s
            patience_s = _DOOR_PATIENCE_S if self._still_glows() else _PATIENCE_S
            doubt.limping, doubt.rose, doubt.fell = doubt.for_s > patience_s, 0, 0
        else:
            doubt.since, doubt.for_s = None, 0.0
            if inside_c is not None and self._still[believed[0]].for_s < _STILL_S:
                balance.loss.learn(tick, inside_c)
                for index in believed:
                    balance.learn_rise(index)

    def _is_missing(self, index: int, tick: Tick) -> bool:
        balance, doubt = self._balance, self._doubt
        doubt.since = since = doubt.since or balance.marks[0]
        short = balance.marks[-1].heat > _HEATED and balance.falls_short(index, since)
        glow_k = self.burners.glow_k if self.burners else 0.0
        short |= index == GLOBE and doubt.dropped is None and balance.lacks_glow(since, glow_k)
        doubt.vouched_s = max(doubt.vouched_s - tick.span_s, 0.0)
        return short or (not doubt.vouched_s and balance.as_cold_as(index, tick.outdoor_c))

    def _still_glows(self) -> bool:
        """The globe has gained on the air: heaters burn and sensors hang, and a door is open."""
        match self._balance.marks[-1], self._doubt.since:
            case Mark(float(air_c), float(globe_c)), Mark(float(air_then_c), float(globe_then_c)):
                return globe_c - air_c > max(globe_then_c - air_then_c, 0.0) + 1.0
        return False

    def _await_answer(self, believed: list[int]) -> None:
        doubt = self._doubt
        if answers := [it for index in believed if (it := self._balance.answer(index))]:
            swing, share = max(answers)
            change = 1 if share > _ANSWERED else -1
            doubt.rose = min(max(doubt.rose + change * (swing > 0), 0), _PROOF)
            doubt.fell = min(max(doubt.fell + change * (swing < 0), 0), _PROOF)
        # At comfort, control asks for no more than is needed, so there is nothing to bound.
        warm = (self._balance.marks[-1][believed[0]] or 0.0) >= self._ticker.zone.comfort_c
        if warm or doubt.rose == doubt.fell == _PROOF:
            doubt.limping, doubt.since, doubt.for_s = False, None, 0.0
            doubt.vouched_s = _DOOR_PATIENCE_S

    def _compare_sensors(self, tick: Tick) -> None:
        """Only the lower is ever dropped, so that the hall cannot end up warmer for it."""
        doubt, balance, (air_c, globe_c) = self._doubt, self._balance, tick.read_c
        doubt.recent_heat = max(balance.marks[-1].heat, _HEAT_FADES * doubt.recent_heat)
        if air_c is None or globe_c is None:
            doubt.apart_s, doubt.dropped = 0.0, None
            return
        more_k = max(_AT_FULL_HEAT_K, balance.rises_k[GLOBE]) * doubt.recent_heat
        lowest_k = -self._below_k - (0.0 if self._ticker.radiant else more_k)
        slack_k = 0.5 if doubt.apart_s >= _PATIENCE_S else 0.0
        if lowest_k + slack_k <= globe_c - air_c <= _ABOVE_K + more_k - slack_k:
            doubt.apart_s, doubt.dropped = 0.0, None
        elif not tick.door_open:
            doubt.apart_s += tick.span_s
            lower, then = AIR if air_c < globe_c else GLOBE, balance.marks[0]
            alone = balance.falls_short(lower, then) and not balance.falls_short(1 - lower, then)
            if alone and doubt.apart_s >= _PATIENCE_S - TICK_S:
                doubt.dropped = lower

    def _conclude(self) -> None:
        doubt, name, sensors = self._doubt, self._ticker.name, self._ticker.sensors
        self._warnings, self._distrusted = [*self.burners.warnings] if self.burners else [], {}
        for index, sensor in ((index, each) for index, it in sensors.items() for each in it):
            if self._still[index].frozen:
                self._distrusted[sensor] = "frozen or clipped: it stands still when it must move"
            elif index == doubt.dropped:
                self._distrusted[sensor] = "it does not show the heat that the other sensor does"
        both = " and ".join(self._ticker.zone.sensors)
        if doubt.apart_s >= _PATIENCE_S:
            message = (
                f"In zone {name} globe and air differ by more than the heat explains. Heating goes "
                f"on. Check {both} for sun, draught and damage, and the doors."
            )
            self._warnings.append(Condition(f"zones/{name}/disagree", Severity.WARNING, message))
        if doubt.limping:
            message = (
                f"The heat of zone {name} does not show. It is in limp mode, and gets what the "
                f"weather needs until it does. Check the heaters' supply, the doors, and that "
                f"{both} still hang in the zone."
            )
            self._warnings.append(Condition(f"zones/{name}/no-effect", Severity.WARNING, message))
        elif doubt.for_s > _PATIENCE_S:
            message = (
                f"Zone {name} has cooled though its heaters burn. Heat goes on. Check the doors."
            )
            self._warnings.append(Condition(f"zones/{name}/losing-heat", Severity.WARNING, message))

    def _offer_limp(self, seen: Seen, findings: Findings) -> None:
        ticker, balance, distrusted = self._ticker, self._balance, self._distrusted
        read = [it for it in ticker.zone.sensors if seen.readings[it].value is not None]
        if not read:
            why = "no working temperature sensor" if ticker.zone.on_sensor_loss == "limp" else None
        elif distrusted and distrusted.keys() >= set(read):
            why = "its readings stand still"
        else:
            why = "its heat does not show" if self._doubt.limping else None
        if why:
            pulse_s = balance.pulse_s if self._doubt.limping else None
            need = balance.loss.need if pulse_s else balance.loss.blind_need
            findings.limping[ticker.name] = Limp(why, need, pulse_s)
