"""A square metre of a hall: air, shell, and a floor of two layers. It is not linear.

Draught grows with wind and with the root of the stack effect, and convection with the cube root
of a difference in temperature.
"""

import math

from tests.benchmarks.sound.lots import spread

_RADIATION_W_M2_K = 4.5  # between floor and shell


class Room:
    def __init__(self, chance, inside_c, outdoor_c):
        height_m = chance.uniform(4, 11)
        self._air_j_k = 1200 * height_m * chance.uniform(1.5, 4)  # with racks and goods
        self._shell_j_k, self._shell_w_k = spread(chance, 15e3, 250e3), spread(chance, 0.5, 3)
        self._draught_w_k = height_m / 3 * spread(chance, 0.15, 0.9)  # by air changes an hour
        self._skin_j_k, self._slab_j_k = chance.uniform(40e3, 90e3), chance.uniform(200e3, 450e3)
        self._ground_c, self._ground_w_k = 10 + 0.2 * outdoor_c, chance.uniform(0.2, 0.6)
        self._glazing = chance.uniform(0.01, 0.08)
        self._beam_k_m2_w = chance.uniform(0.03, 0.08)  # radiant temperature, straight from heaters
        self.loss_w_k = 1 / (1 / self._shell_w_k + 1 / 10) + self._draught_w_k + self._ground_w_k
        self.air_c = self.radiant_c = inside_c
        self._skin_c = self._slab_c = inside_c + 0.05 * (self._ground_c - inside_c)
        self._shell_c = inside_c + (outdoor_c - inside_c) * self._shell_w_k / (self._shell_w_k + 10)

    @property
    def operative_c(self):
        return (self.air_c + self.radiant_c) / 2

    def advance(self, step_s, weather, radiant_w, convected_w, door_w_k):
        outdoor_c, wind_m_s, sun_w_m2 = weather
        air_c, shell_c, skin_c = self.air_c, self._shell_c, self._skin_c
        draught = math.sqrt(0.03 * abs(air_c - outdoor_c) + 0.025 * wind_m_s**2)
        lost_w = (self._draught_w_k + door_w_k) * draught * (air_c - outdoor_c)
        shell_w = 1.6 * (1 + 1.3 * abs(air_c - shell_c) ** (1 / 3)) * (air_c - shell_c)
        floor_w = (1 + (1.5 * (skin_c - air_c) ** (1 / 3) if skin_c > air_c else 0)) * (
            skin_c - air_c
        )
        across_w, down_w = _RADIATION_W_M2_K * (skin_c - shell_c), 14 * (skin_c - self._slab_c)
        out_w = self._shell_w_k * (0.9 + 0.03 * wind_m_s) * (shell_c - outdoor_c - 0.01 * sun_w_m2)
        sun_w = self._glazing * sun_w_m2
        air_w = convected_w + 0.15 * radiant_w + 0.3 * sun_w + floor_w - shell_w - lost_w
        skin_w = 0.65 * radiant_w + 0.7 * sun_w - floor_w - across_w - down_w
        slab_w = down_w - self._ground_w_k * (self._slab_c - self._ground_c)
        self.air_c += step_s * air_w / self._air_j_k
        self._shell_c += step_s * (0.2 * radiant_w + shell_w + across_w - out_w) / self._shell_j_k
        self._skin_c += step_s * skin_w / self._skin_j_k
        self._slab_c += step_s * slab_w / self._slab_j_k
        beam_k = self._beam_k_m2_w * (radiant_w + 0.5 * sun_w)
        self.radiant_c = 0.45 * self._skin_c + 0.55 * self._shell_c + beam_k
