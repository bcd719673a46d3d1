"""What the programme asks for."""

from typing import NamedTuple


class Demand(NamedTuple):
    setpoint_c: float
    slope_k_s: float  # 0 in a soak or a holdback
    end_c: float  # where this segment ends

    def shifted(self, offset_k: float) -> "Demand":
        return Demand(self.setpoint_c + offset_k, self.slope_k_s, self.end_c + offset_k)
