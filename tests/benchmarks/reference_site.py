"""The reference hall as a site with every edge, and the requests that its page makes."""

import re
from importlib.resources import files
from pathlib import Path

from tests.support.sites import write_site

ZONES = "west", "east"
TREND_HOURS = 8
_PENS = "operative", "air", "radiant", "target", "output"
TRENDS = [
    f"/api/history?{''.join(f'point=zones/{zone}/{pen}&' for pen in _PENS)}"
    f"hours={TREND_HOURS}&most=400"
    for zone in ZONES
]
_DEMO = (files("daemon.lab.demo.hall") / "site.toml").read_text(encoding="utf-8")


def write_reference(folder, urls, broker_url, web_port, changes, extra=""):
    """The demo's site: sensors on Modbus TCP, relays on RTU. `changes` must set its times."""
    wiring = {
        "simulated = true": 'simulated = true\nstate_dir = "state"',
        "mqtt://127.0.0.1:1883": broker_url,
        "tcp://127.0.0.1:5020": urls["io"],
        "rtu:///dev/ttyUSB0?baud=115200&parity=N": urls["line"],
    }
    page = f'[web]\nlisten = "127.0.0.1:{web_port}"\n'
    return write_site(folder, changes | wiring, page + extra, _DEMO)


def process_status(pid, key):
    """A number from the kernel's account of a process. Memory is in KiB."""
    return int(re.search(rf"{key}:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1])
