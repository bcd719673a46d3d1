"""The daemon's own cycle as a controller on the bench."""

from datetime import UTC, timedelta
from typing import Any

from daemon.base.instant import Instant
from daemon.cycle.cycle import Cycle
from daemon.cycle.result import Inputs, Result
from daemon.lab.bench.hall.loop import RESOLUTION_K
from daemon.lab.bench.hall.season import Season
from daemon.site.model import Site
from drivers.catalogue import shipped_profiles
from drivers.sample import DeviceHealth, Sample
from simulator.scenario.heaters import Heater

_NAMEPLATE = {"kind", "power_kw", "control", "min_on_s", "min_off_s"}


def smallest_site(season: Season) -> Site:
    """What an installer knows on the first day: the heaters' nameplates and the shifts."""
    scenario, use = season.scenario, season.scenario.use
    register = {"table": "input", "type": "int16", "scale": RESOLUTION_K}
    document = {
        "version": 1,
        "site": {"name": "bench", "timezone": use.timezone, "cycle_s": season.step_s},
        "buses": {"io": {"url": "tcp://127.0.0.1:5020"}},  # never opened, so channels are nominal
        "devices": {
            "inputs": {"bus": "io"},
            "outputs": {
                "bus": "io",
                "unit": 2,
                "profile": "waveshare-relay-8",
                "lease_s": 3 * season.step_s,
            },
        },
        "sensors": {
            name: {"device": "inputs", "register": {**register, "address": address}}
            for address, name in enumerate(_sensor_names(season))
        },
        "heaters": {
            name: _heater(heater, 1 + 2 * number)
            for number, (name, heater) in enumerate(scenario.heaters.items())
        },
        "zones": {
            zone: {"air": f"air-{number}", "globe": f"globe-{number}", "heaters": names}
            | use.model_dump(include={"occupied", "comfort_c", "frost_c"})
            for number, (zone, names) in enumerate(
                zip(scenario.zones, season.heaters_by_zone(), strict=True)
            )
        },
    }
    site = Site.model_validate(document)
    site.profiles.update(shipped_profiles())
    return site


def _heater(heater: Heater, channel: int) -> dict[str, Any]:
    keys = {"device": "outputs", "channel": channel, **heater.model_dump(include=_NAMEPLATE)}
    if heater.low_share == 1:
        return keys | {"control": "on-off"}
    if heater.control == "two-stage":
        keys["high_channel"] = channel + 1
    return keys | {"low_share": heater.low_share}


def _sensor_names(season: Season) -> list[str]:
    zones = range(len(season.scenario.zones))
    return [f"{kind}-{number}" for kind in ("air", "globe") for number in zones]


class Gateway:
    def __init__(self, season: Season) -> None:
        site = smallest_site(season)
        self.cycle = Cycle(site, 0.0)
        self.result: Result | None = None
        self._start = season.start.astimezone(UTC)
        self._sensors = _sensor_names(season)
        self._health = {name: DeviceHealth(online=True) for name in site.devices}
        self._levels = dict.fromkeys(site.heaters, 0.0)

    def levels(self, now_s: float, air_c: list[float], globe_c: list[float]) -> dict[str, float]:
        samples = {
            name: Sample(value_c, "°C", now_s, RESOLUTION_K)
            for name, value_c in zip(self._sensors, air_c + globe_c, strict=True)
        }
        read_back = {name: Sample(level, "", now_s) for name, level in self._levels.items()}
        now = Instant(now_s, self._start + timedelta(seconds=now_s))
        self.result = self.cycle.step(now, Inputs(samples, read_back, self._health))
        self._levels = self.result.levels
        return self._levels
