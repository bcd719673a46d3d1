"""The balance between the heat that a zone was ordered and the heat that showed.

Two numbers describe a zone. Its *loss* says how much heat the weather takes. A sensor's *rise* says
how far full heat lifts it, beyond the slow drift that weather and walls give. Heat is counted in
shares of the zone's power. Nothing here is shared with control.
"""

from collections import deque
from collections.abc import Mapping
from typing import Any, NamedTuple

from daemon.cycle.safety.terms import Need
from daemon.cycle.safety.watchers.hall.ticks import AIR, GLOBE, TICK_S, Tick, Ticker, lagged

_AIR_LAG_S = 600.0  # with which a hall follows its heaters
_DRIFT_K_S = 3 / 3600  # more than a cold front does to a light hall
_GOES_ON = 1.5  # of the time between two marks, since a suspicion is watched for a while
_OF_RISE = 0.25  # so much of its rise must show on a sensor that is in its place
_FIRST_RISE_K, _FIRST_GLOW_K, _LEAST_RISE_K = 2.0, 1.5, 0.8
_GLOW_K = 2.0  # by which the globe has been seen to rise further than the air
_UNHEATED_K = 12.0  # below comfort, with no outdoor sensor: a hall that starts there must warm
_SWING = 0.4  # of the heat: a smaller one says too little
_LEARNING = 0.03

_GAINS_K, _GAINS_DOUBT_K = 2.0, 4.0  # what sun, people and machines usually give
_USUAL_RESERVE, _USUAL_OUTDOOR_C = 1.5, 0.0
_FIRST_WEIGHT_S, _MEMORY_S = 3 * 3600.0, 5 * 86_400.0  # long enough to span a weekend
_HEATING, _WEATHER_LASTS_S, _SUMMER_C = 0.1, 6 * 3600.0, 15.0


class Mark(NamedTuple):
    air_c: float | None
    globe_c: float | None
    heat: float  # as far as it has reached the sensors
    sinking_k_s: float = 0.0  # how fast the zone was cooling then


class Loss:
    """The mean heat over the mean excess on the weather. With no outdoor sensor the heaters are
    taken to be of the usual size, and the mean heat gives the weather instead."""

    def __init__(self, ticker: Ticker) -> None:
        zone = ticker.zone
        self.per_k = 1 / (_USUAL_RESERVE * max(zone.comfort_c - zone.design_outdoor_c, 10.0))
        if zone.heat_loss_w_k:
            self.per_k = zone.heat_loss_w_k / (1000 * ticker.power_kw)
        self.outdoor_c = _USUAL_OUTDOOR_C
        self.heat = self.excess_k = self.inside_c = self.weight_s = 0.0  # means, and over how long
        self.unread_s = self.unchanged_s = _WEATHER_LASTS_S  # of the outdoor sensor
        self._first_per_k, self._frost_k = self.per_k, zone.frost_c - zone.design_outdoor_c

    @property
    def need(self) -> Need:
        return Need(self.per_k, self.outdoor_c + _GAINS_K)

    @property
    def blind_need(self) -> Need:
        """With no word of the weather either, it must do for the coldest, unless it is summer."""
        if self.unchanged_s < _WEATHER_LASTS_S or self.outdoor_c > _SUMMER_C:
            return self.need
        return self.need._replace(least=max(self.per_k * (self._frost_k - _GAINS_K), 0.0))

    def follow(self, outdoor_c: float | None, span_s: float) -> None:
        self.unread_s += span_s
        self.unchanged_s += span_s
        if outdoor_c is not None:
            self.unchanged_s *= outdoor_c == self.outdoor_c
            self.outdoor_c, self.unread_s = outdoor_c, 0.0

    def learn(self, tick: Tick, inside_c: float) -> None:
        excess_k = inside_c - self.need.free_c
        if not self.weight_s:
            self.heat, self.excess_k, self.inside_c = self.need.at(inside_c), excess_k, inside_c
        self.weight_s = min(max(self.weight_s, _FIRST_WEIGHT_S) + tick.span_s, _MEMORY_S)
        share = tick.span_s / self.weight_s
        self.heat += share * (tick.heat - self.heat)
        self.excess_k += share * (excess_k - self.excess_k)
        self.inside_c += share * (inside_c - self.inside_c)
        if self.unread_s >= _WEATHER_LASTS_S:
            self.outdoor_c = self.inside_c - self.heat / self.per_k - _GAINS_K
        elif self.heat > _HEATING and self.excess_k > 0:
            sure = self.excess_k**2 / (self.excess_k**2 + _GAINS_DOUBT_K**2)
            self.per_k = sure * self.heat / self.excess_k + (1 - sure) * self._first_per_k


class Balance:
    def __init__(self, ticker: Ticker) -> None:
        self.loss = Loss(ticker)
        self.rises_k = [_FIRST_RISE_K, _FIRST_RISE_K + _FIRST_GLOW_K * ticker.radiant]
        self._lag_s = lag_s = max(ticker.lags_s)
        self.pulse_s = min(1200 + lag_s, 5400)  # heat that lasts this long shows
        self._pulse = round(self.pulse_s / TICK_S)
        self.marks: deque[Mark] = deque(maxlen=2 * self._pulse + 1)  # unbroken, the newest last
        self._glow = self._unknown_s = 0.0
        self._unheated_c = ticker.zone.comfort_c - _UNHEATED_K

    def add(self, tick: Tick) -> None:
        self.loss.follow(tick.outdoor_c, tick.span_s)
        if not self.marks:
            self._glow, self._unknown_s = tick.heat, self.pulse_s
        heat = self.marks[-1].heat if self.marks else tick.heat
        before, self._glow = self._glow, lagged(self._glow, tick.heat, tick.span_s, self._lag_s)
        heat = lagged(heat, (before + self._glow) / 2, tick.span_s, _AIR_LAG_S)
        if self._unknown_s > 0:  # heat from before may still be at work, so this proves nothing
            self._unknown_s -= tick.span_s
            self.marks.clear()
        sinking_k_s = 0.0
        if self.marks and (then_c := self.marks[0].air_c) is not None:
            fall_k = then_c - (then_c if (air_c := tick.read_c[AIR]) is None else air_c)
            sinking_k_s = min(max(fall_k / (len(self.marks) * TICK_S), 0.0), _DRIFT_K_S)
        self.marks.append(Mark(tick.read_c[AIR], tick.read_c[GLOBE], heat, sinking_k_s))

    def falls_short(self, index: int, then: Mark) -> bool:
        """Whether a sensor shows less than the heat that was added since then must give.

        A zone that was cooling may go on so. Where heat was on already, the addition may be
        meeting a new loss, so it may drift too.
        """
        now = self.marks[-1]
        now_c, then_c, added = now[index], then[index], max(now.heat - then.heat, 0.0)
        if now_c is None or then_c is None:
            return False
        drift_k = 2 * self.pulse_s * max(_DRIFT_K_S * (1 - added), _GOES_ON * then.sinking_k_s)
        return now_c - then_c < _OF_RISE * self.rises_k[index] * added - drift_k

    def lacks_glow(self, then: Mark, glow_k: float) -> bool:
        """Whether a start has left the globe behind the air, as when a neighbour warms it.

        Rises are learned from large swings, which smooth control seldom gives. `glow_k` is their
        difference as the switching of single heaters has shown it.
        """
        now = self.marks[-1]
        added = now.heat - then.heat
        if added < 1 - _SWING or max(glow_k, self.rises_k[GLOBE] - self.rises_k[AIR]) < _GLOW_K:
            return False
        match now, then:
            case Mark(float(air_c), float(globe_c)), Mark(float(air_was_c), float(globe_was_c)):
                least_k = min(air_c - air_was_c, self.rises_k[GLOBE] * added / 2)
                return globe_c - globe_was_c < least_k
        return False

    def is_climbing(self, index: int) -> bool:
        """Faster than the weather could make it."""
        now_c, then_c = self.marks[-1][index], self.marks[len(self.marks) // 2][index]
        return now_c is not None and now_c - (then_c or now_c) > _DRIFT_K_S * self.pulse_s

    def as_cold_as(self, index: int, outdoor_c: float | None) -> bool:
        """Whether, at full heat all along, a sensor stays no warmer than an unheated hall."""
        first, last = self.marks[0], self.marks[-1]
        now_c, then_c = last[index], first[index]
        if now_c is None or then_c is None or len(self.marks) <= self._pulse:
            return False
        if outdoor_c is None and self.loss.weight_s > _FIRST_WEIGHT_S + 2 * self.pulse_s:
            return False  # it came here slowly, which a front may well do
        least_c = (
            min(self._unheated_c if outdoor_c is None else outdoor_c, then_c)
            + _OF_RISE * self.rises_k[index]
        )
        return min(first.heat, last.heat) > 1 - _SWING / 2 and now_c < least_c

    def answer(self, index: int) -> tuple[float, float] | None:
        """A swing of the heat, and the share of its usual rise with which a sensor followed.

        Both are second differences, in which a steady drift cancels.
        """
        if len(self.marks) != self.marks.maxlen:
            return None
        first, middle, last = self.marks[0], self.marks[self._pulse], self.marks[-1]
        swing = last.heat - 2 * middle.heat + first.heat
        match first[index], middle[index], last[index]:
            case float(first_c), float(middle_c), float(last_c) if abs(swing) > _SWING:
                return swing, (last_c - 2 * middle_c + first_c) / swing / self.rises_k[index]
        return None

    def learn_rise(self, index: int) -> None:
        if answer := self.answer(index):
            more = min(max(answer[1] - 1, -0.5), 1.0)
            self.rises_k[index] = max(self.rises_k[index] * (1 + _LEARNING * more), _LEAST_RISE_K)

    def snapshot(self) -> dict[str, Any]:
        marks = [list(mark) for mark in self.marks]
        learned = {
            "loss": {key: it for key, it in vars(self.loss).items() if key[0] != "_"},
            "rises_k": [*self.rises_k],
        }
        return learned | {"marks": marks, "glow": self._glow, "unknown_s": self._unknown_s}

    def restore(self, saved: Mapping[str, Any]) -> None:
        vars(self.loss).update(saved["loss"])
        self.rises_k, self._glow = list(saved["rises_k"]), saved["glow"]
        self._unknown_s = saved["unknown_s"]
        self.marks.extend(Mark(*mark) for mark in saved["marks"])
