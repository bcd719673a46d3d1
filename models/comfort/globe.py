"""Mean radiant and operative temperature, after ISO 7726."""

import math

from models.constants import STEFAN_BOLTZMANN_W_M2_K4, ZERO_C_K, OutOfRangeError


def globe_film_w_m2_k(excess_k: float, air_speed_m_s: float, diameter_m: float) -> float:
    """Convection from a sphere: free or forced, whichever is greater."""
    free = 1.4 * math.pow(abs(excess_k) / diameter_m, 0.25)
    forced = 6.3 * math.pow(air_speed_m_s, 0.6) / math.pow(diameter_m, 0.4)
    return max(free, forced)


def mean_radiant_c(
    globe_c: float,
    air_c: float,
    air_speed_m_s: float = 0.1,
    diameter_m: float = 0.15,
    emissivity: float = 0.95,
) -> float:
    """From the heat balance of a settled globe."""
    excess_k = globe_c - air_c
    convected_w_m2 = globe_film_w_m2_k(excess_k, air_speed_m_s, diameter_m) * excess_k
    fourth = (globe_c + ZERO_C_K) ** 4 + convected_w_m2 / (emissivity * STEFAN_BOLTZMANN_W_M2_K4)
    if not fourth > 0:
        raise OutOfRangeError(f"no surroundings hold a globe at {globe_c:g} °C in {air_c:g} °C air")
    return math.pow(fourth, 0.25) - ZERO_C_K


def convection_ratio(
    globe_c: float, air_c: float, air_speed_m_s: float = 0.1, diameter_m: float = 0.15
) -> float:
    """A globe's convection over its radiation: radiant ≈ globe + this × (globe − air)."""
    radiation_w_m2_k = 4 * 0.95 * STEFAN_BOLTZMANN_W_M2_K4 * (globe_c + ZERO_C_K) ** 3
    return globe_film_w_m2_k(globe_c - air_c, air_speed_m_s, diameter_m) / radiation_w_m2_k


def lag_share(diameter_m: float) -> float:
    """A thin globe's time constant against that of a 150 mm one with the same shell."""
    return (1 + convection_ratio(20.0, 20.0)) / (1 + convection_ratio(20.0, 20.0, 0.1, diameter_m))


def air_weight(air_speed_m_s: float) -> float:
    """The air's share of operative temperature; a half in still air."""
    convection = math.sqrt(10 * max(air_speed_m_s, 0.1))
    return convection / (1 + convection)


def operative_c(air_c: float, radiant_c: float, air_speed_m_s: float = 0.1) -> float:
    return radiant_c + air_weight(air_speed_m_s) * (air_c - radiant_c)
