"""The decaying modes of a wall and the air before it, which the heat-up solution adds up.

A mode is (s·sin kx + c·cos kx)·exp(−a·k²·τ) in the wall, with x from the inner face, and
g·exp(−a·k²·τ) in the air. The comfort law can couple wall and air with opposite signs. The air's
root and its neighbour may then merge into a complex pair, which no search for a sign change finds.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from models.constants import OutOfRangeError

Complex = NDArray[np.complex128]

_MOST_MODES = 300
_PAST_AIR = 6  # the last root over the air's, so that the wall can follow the air's quick rise


@dataclass(frozen=True)
class WallAndAir:
    """Departures from the steady state, per m² of wall, with the radiator following the law.

    Into the wall: air_to_wall·ta − wall_loss·tw. Into the air: wall_to_air·tw − air_loss·ta.
    """

    thickness_m: float
    conductivity_w_mk: float
    diffusivity_m2_s: float
    outer_w_m2_k: float
    wall_loss_w_m2_k: float
    air_to_wall_w_m2_k: float
    wall_to_air_w_m2_k: float
    air_loss_w_m2_k: float
    air_j_m2_k: float

    def roots_1_m(self, least: int) -> Complex:
        """The slowest `least` values of k, or as many more as reach well past the air's."""
        from scipy.optimize import newton

        air_1_m = math.sqrt(self.air_loss_w_m2_k / self.air_j_m2_k / self.diffusivity_m2_s)
        before_air = math.ceil(air_1_m * self.thickness_m / math.pi)
        count = min(max(least, _PAST_AIR * before_air), _MOST_MODES)
        if count < 2 * before_air:
            raise OutOfRangeError(
                f"a wall this slow beside air this quick needs over {_MOST_MODES} modes"
            )
        estimates = self._estimates_1_m(2 * count)[:count]

        def determinants(factors: Complex) -> Complex:
            return np.asarray(np.linalg.det(self._conditions(factors * estimates)))

        def slopes(factors: Complex) -> Complex:
            return (determinants(factors + 1e-7) - determinants(factors - 1e-7)) / 2e-7

        # As factors of the estimates, so that one tolerance suits roots of every size.
        # newton takes complex arrays, though its stubs do not say so.
        start = np.ones_like(estimates)
        factors = newton(determinants, start, slopes, tol=1e-10)  # type: ignore[arg-type]
        return np.asarray(estimates * factors)

    def shapes(self, roots_1_m: Complex) -> Complex:
        """Rows s, c and g, with a column for each root."""
        return np.asarray(np.linalg.svd(self._conditions(roots_1_m))[2][:, -1].conj().T)

    def _conditions(self, k: Complex) -> Complex:
        """The balances of the inner face, the outer face and the air, as factors of s, c and g."""
        stiffness = self.conductivity_w_mk * k
        sin, cos = np.sin(k * self.thickness_m), np.cos(k * self.thickness_m)
        outer, zero = self.outer_w_m2_k / stiffness, 0 * k
        stored = self.diffusivity_m2_s * k**2 * self.air_j_m2_k / self.air_loss_w_m2_k
        rows = [
            [zero + 1, -self.wall_loss_w_m2_k / stiffness, self.air_to_wall_w_m2_k / stiffness],
            [cos + outer * sin, outer * cos - sin, zero],
            [zero, zero + self.wall_to_air_w_m2_k / self.air_loss_w_m2_k, stored - 1],
        ]
        return np.moveaxis(np.array(rows), -1, 0)

    def _estimates_1_m(self, count: int) -> Complex:
        """Close to each root: the eigenvalues of the air joined to the wall's own first modes."""
        films = np.array([self.wall_loss_w_m2_k, self.outer_w_m2_k]) / self.conductivity_w_mk
        inner, outer = (float(film) * self.thickness_m for film in films)
        k = np.array([_wall_root(i, inner, outer) for i in range(count)]) / self.thickness_m
        phases = np.arctan(films[:, None] / k)
        norm_m = self.thickness_m / 2 + np.sin(2 * phases).sum(axis=0) / (4 * k)
        face = np.cos(phases[0])
        air = self.air_j_m2_k * self.diffusivity_m2_s
        matrix = np.diag(np.append(k**2, self.air_loss_w_m2_k / air))
        matrix[:-1, -1] = -self.air_to_wall_w_m2_k * face / (self.conductivity_w_mk * norm_m)
        matrix[-1, :-1] = -self.wall_to_air_w_m2_k * face / air
        return np.sqrt(np.sort(np.linalg.eigvals(matrix).astype(np.complex128)))


def _wall_root(index: int, inner_biot: float, outer_biot: float) -> float:
    """k·δ for a wall between two films."""
    from scipy.optimize import brentq

    def miss(angle: float) -> float:
        return angle - low - math.atan2(inner_biot, angle) - math.atan2(outer_biot, angle)

    low = index * math.pi
    return brentq(miss, low, low + math.pi)
