"""What really happened in the simulated furnace, and the verdict on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from daemon.lab.demo.history import Array, History
from simulator.scenario.furnace import Event

POINTS = "furnaces/forge"
SETPOINT = f"{POINTS}/setpoint"
START_C = 1100.0
LONGEST_H = 5.0
BAND_K = 5.0
EVENTS = {
    "Exit door": Event(at_s=6600, door="exit"),
    "Cold ingot": Event(at_s=7800, door="entry", charge_kg=350),
}
_LAST_H = 0.1


@dataclass(frozen=True)
class Heat(History):
    """The simulator's true values, and the setpoint and last values that came over MQTT."""

    sections: Sequence[str]
    soak_c: float
    heard: Mapping[str, Any]

    def by_section(self, quantity: str) -> Array:
        return np.array([self.series(f"furnace/{name}/{quantity}") for name in self.sections])

    @property
    def result(self) -> str:
        return str(self.heard.get(f"{POINTS}/run/result") or "not started")

    @property
    def overshoot_k(self) -> float:
        return max(0.0, float(self.by_section("chamber").max()) - self.soak_c)

    @property
    def final_c(self) -> dict[str, float]:
        """Each section's mean over the last minutes."""
        last_c = self.by_section("chamber")[:, self.hours >= self.hours[-1] - _LAST_H]
        return dict(zip(self.sections, last_c.mean(axis=1).round(1).tolist(), strict=True))

    @property
    def energy_kwh(self) -> float:
        return self.truths[-1]["furnace/energy_kwh"]

    @property
    def ok(self) -> bool:
        within = all(abs(c - self.soak_c) <= BAND_K for c in self.final_c.values())
        return self.result == "completed" and within

    def figures(self) -> dict[str, object]:
        return {
            "result": self.result,
            "hours": round(float(self.hours[-1]), 2),
            "start_c": round(float(self.by_section("chamber")[:, 0].mean()), 1),
            "target_c": self.soak_c,
            "sections_at_end_c": self.final_c,
            "overshoot_k": round(self.overshoot_k, 1),
            "energy_kwh": round(self.energy_kwh, 1),
            "run": {
                "energy_kwh": self.heard.get(f"{POINTS}/run/energy"),
                "in_band_pct": self.heard.get(f"{POINTS}/run/in_band"),
                "kwh_t": self.heard.get(f"{POINTS}/run/kwh_t"),
            },
        }

    @property
    def headline(self) -> str:
        if self.result != "completed":
            return f"The programme was not completed: {self.result}"
        return f"Programme completed in {self.hours[-1]:.1f} h with {self.energy_kwh:,.0f} kWh"

    def account(self) -> list[str]:
        final_c = self.final_c.values()
        lines = [
            f"With no autotune, from {START_C:g} °C to a soak at {self.soak_c:g} °C, "
            f"{self.overshoot_k:.1f} K over at most.",
            f"After an open door and a cold ingot, the sections ended at "
            f"{min(final_c):.1f} to {max(final_c):.1f} °C.",
        ]
        in_band_pct, kwh_t = (self.heard.get(f"{POINTS}/run/{n}") for n in ("in_band", "kwh_t"))
        if in_band_pct is not None and kwh_t is not None:
            lines.append(
                f"The daemon's record: {in_band_pct:.0f} % of the time in band, {kwh_t:.0f} kWh/t."
            )
        return lines
