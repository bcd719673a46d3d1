"""What really happened in the simulated hall, and the verdict on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from daemon.lab.demo.history import Array, History

SHIFT_H = 6.0
END_H = 7.0
BAND_K = 1.0


@dataclass(frozen=True)
class Morning(History):
    """The simulator's true values, from midnight on."""

    start: datetime
    zones: Sequence[str]
    target_c: float

    def by_zone(self, quantity: str) -> Array:
        return np.array([self.series(f"zones/{zone}/{quantity}") for zone in self.zones])

    def operative_c(self, hour: float) -> dict[str, float]:
        return {zone: self.at(f"zones/{zone}/operative", hour) for zone in self.zones}

    def mean_operative_c(self, hour: float) -> float:
        return sum(self.operative_c(hour).values()) / len(self.zones)

    def time(self, hour: float) -> datetime:
        return self.start + timedelta(seconds=round(hour * 3600))

    @property
    def comfort_h(self) -> float | None:
        """From when every zone stayed within the band."""
        within = (abs(self.by_zone("operative") - self.target_c) <= BAND_K).all(axis=0)
        for_good = np.logical_and.accumulate(np.flip(within))[::-1]
        return float(self.hours[for_good][0]) if for_good.any() else None

    @property
    def ok(self) -> bool:
        """Whether every zone was comfortable when the shift began."""
        return all(abs(c - self.target_c) <= BAND_K for c in self.operative_c(SHIFT_H).values())

    def figures(self) -> dict[str, object]:
        comfort_h = self.comfort_h
        return {
            "target_c": self.target_c,
            "start_operative_c": round(self.mean_operative_c(0), 2),
            "operative_at_shift_c": round(self.mean_operative_c(SHIFT_H), 2),
            "zones_at_shift_c": {z: round(c, 2) for z, c in self.operative_c(SHIFT_H).items()},
            "comfort_reached": None if comfort_h is None else self.time(comfort_h).isoformat(),
            "energy_to_comfort_kwh": (
                None if comfort_h is None else round(self.at("energy_kwh", comfort_h), 1)
            ),
            "energy_kwh": round(self.series("energy_kwh")[-1], 1),
        }

    @property
    def headline(self) -> str:
        if (comfort_h := self.comfort_h) is None:
            return f"Comfort was not reached by {self.time(END_H):%H:%M}"
        energy_kwh = self.at("energy_kwh", comfort_h)
        return f"Comfort reached at {self.time(comfort_h):%H:%M} with {energy_kwh:.0f} kWh"

    def account(self) -> list[str]:
        zones = ", ".join(f"{zone} {c:.1f} °C" for zone, c in self.operative_c(SHIFT_H).items())
        verdict = "within" if self.ok else "OUTSIDE"
        return [
            f"The hall felt like {self.mean_operative_c(0):.1f} °C at midnight, "
            f"with {self.at('outdoor', 0):.1f} °C outdoors.",
            f"When the shift began at {self.time(SHIFT_H):%H:%M}: {zones}, "
            f"{verdict} {self.target_c:g} ± {BAND_K:g} °C.",
            f"Fuel burnt by {self.time(END_H):%H:%M}: {self.at('energy_kwh', END_H):.0f} kWh.",
        ]
