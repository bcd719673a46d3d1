"""A season, with a daily swing, wind, fronts, and sun behind passing clouds."""

import math

from tests.benchmarks.sound.lots import DAY, HOUR

# Each has its weight, its mean °C, and its sun in W/m² at noon.
_SEASONS = {
    "deep winter": (3, (-16, -6), 300),
    "winter": (4, (-6, 4), 350),
    "spring": (2, (4, 15), 650),
    "summer": (1, (17, 28), 850),
}


class Weather:
    def __init__(self, chance, start_hour):
        self.season = chance.choices(list(_SEASONS), [it[0] for it in _SEASONS.values()])[0]
        _, means_c, self._noon_w_m2 = _SEASONS[self.season]
        self.mean_c, self._swing_k = chance.uniform(*means_c), chance.uniform(0.5, 6)
        self._start_hour, self._wind_m_s = start_hour, chance.uniform(0.5, 4)
        self._gust_s = chance.uniform(0.3, 2) * HOUR
        self._half_day_h = 4 + 4 * (self._noon_w_m2 - 300) / 550
        self._fronts, self._clear_from_s = [], 0 if chance.random() < 0.3 else math.inf
        cover = chance.choice((0, 0.3, 0.6))
        self._cloud_s = chance.uniform(300, 2400)
        self._clouds = [chance.random() < cover for _ in range(101)]

    def front(self, chance, at_s, sign):
        change_k, wind_m_s = sign * chance.uniform(5, 14), chance.uniform(0, 6)
        self._fronts.append((at_s, chance.uniform(1, 8) * HOUR, change_k, wind_m_s))

    def clear_up(self, at_s):
        self._clear_from_s = min(self._clear_from_s, at_s)

    def hour(self, now_s):
        return (self._start_hour + now_s / HOUR) % (DAY / HOUR)

    def at(self, now_s):
        """°C, wind in m/s and sun in W/m²."""
        hour = self.hour(now_s)
        outdoor_c = self.mean_c + self._swing_k * math.cos((hour - 15) * math.pi / 12)
        wind_m_s = self._wind_m_s
        for at_s, for_s, change_k, more_m_s in self._fronts:
            passed = min(1, max(0, (now_s - at_s) / for_s))
            outdoor_c, wind_m_s = outdoor_c + passed * change_k, wind_m_s + passed * more_m_s
        sun_w_m2 = self._noon_w_m2 * max(0, 1 - ((hour - 12) / self._half_day_h) ** 2)
        if now_s < self._clear_from_s or self._clouds[int(now_s / self._cloud_s) % 101]:
            sun_w_m2 *= 0.15
        return outdoor_c, wind_m_s * (1 + 0.3 * math.sin(now_s / self._gust_s)), sun_w_m2
