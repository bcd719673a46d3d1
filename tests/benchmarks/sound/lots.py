"""What halls and kilns share: spells of time, probes, and the outline of a site file."""

import math
from typing import NamedTuple

MIN, HOUR, DAY = 60, 3600, 86400


class Spell(NamedTuple):
    from_s: float
    for_s: float
    size: float = 1.0

    def at(self, now_s):
        return self.size if 0 <= now_s - self.from_s < self.for_s else 0.0


def total(spells, now_s):
    return sum(it.at(now_s) for it in spells) if spells else 0.0


def spread(chance, low, high):
    """Each doubling is as likely as the next."""
    return low * (high / low) ** chance.random()


class Probe:
    def __init__(self, true_c, noise, noise_k, step_k, bias_k):
        self.felt_c = true_c
        self._noise, self._noise_k, self._step_k, self._bias_k = noise, noise_k, step_k, bias_k

    def follow(self, true_c, step_s, lag_s):
        self.felt_c += (true_c - self.felt_c) * -math.expm1(-step_s / lag_s)

    def read(self):
        shown_c = self._noise.gauss(self.felt_c + self._bias_k, self._noise_k)
        return round(shown_c / self._step_k) * self._step_k


class Sheet:
    """A site file in the making. Names that may change hold a `~`, for the process to fill."""

    def __init__(self, cycle_s):
        self.tables = {
            "site": {"name": "sound", "timezone": "Europe/Prague", "cycle_s": cycle_s},
            "buses.io": {"url": "tcp://127.0.0.1:5020"},  # never opened
        }
        self._lease_s, self._used = max(10, 3 * cycle_s), {}
        self._device("inputs", "generic")

    def _device(self, name, profile, **keys):
        device = {"bus": "io", "unit": len(self.tables), "profile": profile}
        self.tables.setdefault(f"devices.{name}", device | {"lease_s": self._lease_s} | keys)

    def _next(self, device):
        self._used[device] = self._used.get(device, 0) + 1
        return self._used[device]

    def sensor(self, name, **register):
        register = {"table": "input", "address": 2 * self._next("inputs")} | register
        self.tables[f"sensors.{name}"] = {"device": "inputs", "register": register}
        return name

    def relay(self, device):
        self._device(device, "waveshare-relay-8")
        return {"device": device, "channel": self._next(device)}

    def analog(self, device):
        self._device(device, "waveshare-analog-8", failsafe="none")
        return {"device": device, "channel": self._next(device)}

    def text(self):
        lines = ["version = 1"]
        for name, table in self.tables.items():
            lines += [f"[{name}]", *(f"{key} = {_toml(it)}" for key, it in table.items())]
        return "\n".join(lines)


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_toml(it)}" for key, it in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return f'"{value}"' if isinstance(value, str) else f"{value:g}"
