"""Points as the entities of Home Assistant's MQTT discovery."""

import hashlib
import json
import re
from collections.abc import Iterator
from typing import Any, get_args

from daemon.base.points import Reading
from daemon.site.model import Site
from daemon.site.tables.zones import Mode

PREFIX = "homeassistant"

Config = dict[str, Any]

# K is left out: here it is a difference, which a temperature would convert with an offset.
_DEVICE_CLASSES = {
    "°C": "temperature",
    "W": "power",
    "kW": "power",
    "kWh": "energy",
    "W/m²": "irradiance",
    "V": "voltage",
    "mV": "voltage",
    "A": "current",
    "mA": "current",
    "Pa": "pressure",
    "m/s": "speed",
    "s": "duration",
    "min": "duration",
    "h": "duration",
}
_BINARY_CLASSES = {
    ("heaters", "on"): "running",
    ("devices", "online"): "connectivity",
    ("zones", "occupied"): "occupancy",
}
_TIMES = {("zones", "planned_start"), ("zones", "override_until")}
_LONGEST_STATE = 255


def _slug(name: str) -> str:
    """Discovery topics allow only A-Z a-z 0-9 _ and -. The hash keeps `a b` apart from `a.b`."""
    digest = hashlib.sha256(name.encode()).hexdigest()[:8]
    return f"{re.sub(r'[^A-Za-z0-9-]+', '_', name)}_{digest}"


def _literal(text: str) -> str:
    """Text as a string of the template language."""
    return json.dumps(text, ensure_ascii=False)


def _value_template(name: str, shown: str) -> str:
    """`None` is how Home Assistant is told that a value is unknown."""
    return (
        f"{{% set v = value_json.points.get({_literal(name)}, {{}}).get('value') %}}"
        f"{{{{ 'None' if v is none else {shown} }}}}"
    )


def _command_template(name: str, value: str) -> str:
    return (
        "{% set t = utcnow().isoformat() %}"
        "{{ {'id': 'ha-' ~ t ~ '-' ~ (range(10000) | random), 'time': t, "
        f"'point': {_literal(name)}, 'value': {value}}} | tojson }}}}"
    )


def _indicator(name: str, example: Reading) -> tuple[str, str, Config]:
    """The platform, how a value `v` is shown, and the platform's own keys."""
    kind = name.partition("/")[0], name.rpartition("/")[2]
    if isinstance(example.value, bool):
        return (
            "binary_sensor",
            "('ON' if v else 'OFF')",
            {"device_class": _BINARY_CLASSES.get(kind)},
        )
    if isinstance(example.value, str):
        device_class = "timestamp" if kind in _TIMES else None
        return "sensor", f"(v | string)[:{_LONGEST_STATE}]", {"device_class": device_class}
    device_class = _DEVICE_CLASSES.get(example.unit or "")
    counts = device_class == "energy" or kind[0] == "devices"
    own = {
        "unit_of_measurement": example.unit,
        "device_class": device_class,
        "state_class": "total_increasing" if counts else "measurement",
    }
    return "sensor", "v", own


class Entities:
    def __init__(self, site: Site) -> None:
        self._name = site.site.name
        self._node = f"radiantd_{_slug(self._name)}"
        self._root = f"radiantd/{self._name}"
        self._commands = bool(site.mqtt and site.mqtt.commands)
        self._controls: dict[str, tuple[str, str, Config]] = {}
        for name, zone in site.zones.items():
            self._controls[f"zones/{name}/mode"] = "select", "value", {"options": get_args(Mode)}
            limits_c = {"comfort": zone.comfort_limits_c, "frost": zone.frost_limits_c}
            for key, (low_c, high_c) in limits_c.items():
                own: Config = {"min": low_c, "max": high_c, "step": 0.5, "mode": "box"}
                own |= {"unit_of_measurement": "°C", "device_class": "temperature"}
                self._controls[f"zones/{name}/{key}"] = "number", "value | float", own

    def of(self, name: str, example: Reading) -> Iterator[tuple[str, Config | None]]:
        """Topics and configurations for a point. None removes an entity."""
        platform, shown, own = _indicator(name, example)
        yield self._topic(platform, name), self._config(name, shown, own)
        if name in self._controls:
            platform, value, own = self._controls[name]
            control = self._config(name, "v", own) | {
                "command_topic": f"{self._root}/cmd",
                "command_template": _command_template(name, value),
                "qos": 1,
            }
            yield self._topic(platform, name), control if self._commands else None

    def _topic(self, platform: str, name: str) -> str:
        return f"{PREFIX}/{platform}/{self._node}/{_slug(name)}/config"

    def _config(self, name: str, shown: str, own: Config) -> Config:
        config = {
            "name": name.replace("/", " "),
            "unique_id": f"{self._node}_{_slug(name)}",
            # Not `telemetry`, which leaves out what has not changed, and also carries old data.
            "state_topic": f"{self._root}/state",
            "value_template": _value_template(name, shown),
            "availability_topic": f"{self._root}/status",
            "entity_category": "diagnostic" if name.startswith("devices/") else None,
            "device": {"identifiers": [self._node], "name": self._name, "model": "radiantd"},
            "origin": {"name": "radiantd"},
        }
        return {key: value for key, value in (config | own).items() if value is not None}
