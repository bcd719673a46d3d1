"""The daemon's own cycle as a controller on the bench."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Any

from daemon.base.instant import Instant
from daemon.cycle.cycle import Cycle
from daemon.cycle.result import Inputs, Result
from daemon.lab.bench.hall.loop import RESOLUTION_K
from daemon.lab.bench.hall.season import Season
from daemon.site.model import Site
from drivers.catalogue import shipped_profiles
from drivers.sample import DeviceHealth, Sample
from simulator.energyplus.description import Heaters
from simulator.scenario.heaters import Heater

_NAMEPLATE = {"kind", "power_kw", "control", "min_on_s", "min_off_s"}


Nameplate = Heater | Heaters


def bench_site(
    zones: Mapping[str, Mapping[str, Nameplate]],
    use: Mapping[str, Any],
    timezone: str,
    step_s: int,
    outdoor: bool = False,
) -> Site:
    """What an installer knows on the first day: the heaters' nameplates and the shifts."""
    heaters = {name: it for zone in zones.values() for name, it in zone.items()}
    sensors = [f"{kind}-{number}" for kind in ("air", "globe") for number in range(len(zones))]
    weather = {"outdoor": "outdoor"} if outdoor else {}
    register = {"table": "input", "type": "int16", "scale": RESOLUTION_K}
    document = {
        "version": 1,
        "site": {"name": "bench", "timezone": timezone, "cycle_s": step_s},
        "buses": {"io": {"url": "tcp://127.0.0.1:5020"}},  # never opened, so channels are nominal
        "devices": {
            "inputs": {"bus": "io"},
            "outputs": {
                "bus": "io",
                "unit": 2,
                "profile": "waveshare-relay-8",
                "lease_s": 3 * step_s,
            },
        },
        "sensors": {
            name: {"device": "inputs", "register": {**register, "address": address}}
            for address, name in enumerate([*sensors, *weather])
        },
        "heaters": {
            name: _heater(heater, 1 + 2 * number)
            for number, (name, heater) in enumerate(heaters.items())
        },
        "zones": {
            zone: {"air": f"air-{number}", "globe": f"globe-{number}", "heaters": list(own)}
            | weather
            | dict(use)
            for number, (zone, own) in enumerate(zones.items())
        },
    }
    site = Site.model_validate(document)
    site.profiles.update(shipped_profiles())
    return site


def _heater(heater: Nameplate, channel: int) -> dict[str, Any]:
    keys = {"device": "outputs", "channel": channel, **heater.model_dump(include=_NAMEPLATE)}
    if heater.low_share == 1:
        return keys | {"control": "on-off"}
    if heater.control == "two-stage":
        keys["high_channel"] = channel + 1
    return keys | {"low_share": heater.low_share}


class Bench:
    def __init__(self, site: Site, start: datetime) -> None:
        self.cycle = Cycle(site, 0.0)
        self.result: Result | None = None
        self._start = start.astimezone(UTC)
        self._health = {name: DeviceHealth(online=True) for name in site.devices}
        self._levels = dict.fromkeys(site.heaters, 0.0)

    def step(self, now_s: float, read_c: list[float]) -> dict[str, float]:
        """Takes every zone's air, then every globe, then any outdoor temperature."""
        samples = {
            name: Sample(value_c, "°C", now_s, RESOLUTION_K)
            for name, value_c in zip(self.cycle.site.sensors, read_c, strict=True)
        }
        read_back = {name: Sample(level, "", now_s) for name, level in self._levels.items()}
        now = Instant(now_s, self._start + timedelta(seconds=now_s))
        self.result = self.cycle.step(now, Inputs(samples, read_back, self._health))
        self._levels = self.result.levels
        return self._levels


class Gateway(Bench):
    def __init__(self, season: Season) -> None:
        scenario = season.scenario
        zones = {
            zone: {name: scenario.heaters[name] for name in names}
            for zone, names in zip(scenario.zones, season.heaters_by_zone(), strict=True)
        }
        use = scenario.use.model_dump(include={"occupied", "comfort_c", "frost_c"})
        super().__init__(bench_site(zones, use, scenario.use.timezone, season.step_s), season.start)

    def levels(self, now_s: float, air_c: list[float], globe_c: list[float]) -> dict[str, float]:
        return self.step(now_s, air_c + globe_c)
