"""How a section answers its output, and the PID terms that follow from that.

The elements lag behind the output. What they give off lifts the chamber at once by `lift_k`, and
goes on warming it at `rate_k_s`. The sensor lags behind the chamber. Figures are for full output.
"""

import math
from typing import NamedTuple

from pydantic import Field

from daemon.site.tables.section import Number, Section
from models.constants import STEFAN_BOLTZMANN_W_M2_K4, ZERO_C_K

_CONVECTION_W_M2K = 15.0
_RADIATION_W_M2K4 = 0.7 * STEFAN_BOLTZMANN_W_M2_K4  # oxidised steel
_ELEMENT_LOAD_W_M2 = 10_000.0  # a usual surface load, at about a third of full output
_ROOM_C, _LEAST_RISE_K = 20.0, 50.0


def film_w_m2k(chamber_c: float, load_w_m2: float = 0.0) -> float:
    """Between the chamber and a body in it that gives off this much."""
    body_k4 = (chamber_c + ZERO_C_K) ** 4 + load_w_m2 / _RADIATION_W_M2K4
    return float(_CONVECTION_W_M2K + 4 * _RADIATION_W_M2K4 * body_k4**0.75)


def slowing(from_c: float, to_c: float) -> tuple[float, float]:
    """The factors by which the elements' and the sensor's lags grow."""
    return (
        film_w_m2k(from_c, _ELEMENT_LOAD_W_M2) / film_w_m2k(to_c, _ELEMENT_LOAD_W_M2),
        film_w_m2k(from_c) / film_w_m2k(to_c),
    )


class Terms(NamedTuple):
    gain_per_k: float
    integral_s: float
    derivative_s: float


class Response(Section):
    at_c: Number = Field(ge=-273, le=3000)
    element_s: Number = Field(gt=0, le=1e6)
    sensor_s: Number = Field(gt=0, le=1e6)
    lift_k: Number = Field(ge=0, le=1e6)
    rate_k_s: Number = Field(ge=1e-6, le=1e3)
    holding: Number = Field(0.0, ge=0, le=1)  # the output that held `at_c` in an autotune

    @property
    def lags_s(self) -> float:
        return self.element_s + self.sensor_s

    @property
    def ramp_k_s(self) -> float:
        """No less than full output sustains: a fit hardly tells a slow lift from a rate."""
        return self.rate_k_s + self.lift_k / (6 * self.lags_s)

    def holding_at(self, chamber_c: float) -> float:
        """In proportion to the rise above a room. The integral takes up the rest."""
        rise_k = max(self.at_c - _ROOM_C, _LEAST_RISE_K)
        return min(self.holding * max(chamber_c - _ROOM_C, 0.0) / rise_k, 1.0)

    def at(self, chamber_c: float) -> "Response":
        elements, sensor = slowing(self.at_c, chamber_c)
        return Response.model_construct(
            at_c=chamber_c,
            element_s=self.element_s * elements,
            sensor_s=self.sensor_s * sensor,
            lift_k=self.lift_k * math.sqrt(elements * sensor),
            rate_k_s=self.rate_k_s,
        )

    def terms(self, period_s: float) -> Terms:
        """A PI loop on the chamber, in series with a lead that undoes the sensor's lag.

        The loop's delay is a period: half in the relays, half in the mean of the error. A share
        of the lags is added to it, for what the model has wrong.
        """
        delay_s = period_s + 0.1 * self.lags_s
        quick_k = 1.4 * delay_s * self.lift_k / min(self.element_s, 4 * delay_s)
        slow_k = self.rate_k_s * (1.4 * delay_s + 0.5 * self.element_s)
        gain_per_k = 1 / (quick_k + slow_k)
        integrating = slow_k * gain_per_k
        integral_s = self.element_s + delay_s + 3 * integrating * slow_k / self.rate_k_s
        both_s = integral_s + self.sensor_s
        return Terms(gain_per_k * both_s / integral_s, both_s, integral_s * self.sensor_s / both_s)


# Until a section is identified. A quick sensor is the safe guess: little lag is made up for.
USUAL = Response(at_c=1200, element_s=30, sensor_s=10, lift_k=20, rate_k_s=0.2)
