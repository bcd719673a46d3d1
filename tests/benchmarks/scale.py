"""Sites of up to 10,000 changing points and 100 heated zones, on a 1 s cycle.

    python -m tests.benchmarks.scale [--seconds 60] [--zones 10 30 100] [--json]

The sizes run side by side. Exits with 1 if a target is missed.
"""

import json
import sys
import time
from contextlib import ExitStack
from datetime import datetime
from itertools import chain, pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from daemon.store.recording.segments import FOLDER, segments_in
from tests.benchmarks.load.devices import REGISTERS, devices
from tests.benchmarks.load.meters import arrived, gateway, heard, peak_mb, window
from tests.benchmarks.load.sites import site_file
from tests.benchmarks.targets import Figure, parser_for, report

CYCLE_S = 1.0
MOST_LATE_MS = 500
# Far below the default, so that each window holds the checkpoint that opens a segment.
RECORDING_MB_A_ZONE = 0.06


class Running(NamedTuple):
    zones: int
    folder: Path
    units: object
    scada: object
    daemon: object
    start_s: float


def start(stack, folder, zones):
    name = f"hall{zones}"
    folder, units = folder / name, stack.enter_context(devices())
    broker, scada = stack.enter_context(heard(folder, name))
    site = site_file(name, units.port, broker.url, zones, heated=True)
    site += f"recording.limit_mb = {RECORDING_MB_A_ZONE * zones}\n"
    began_s = time.monotonic()
    daemon = stack.enter_context(gateway(folder, site, scada))
    return Running(zones, folder, units, scada, daemon, time.monotonic() - began_s)


def lateness_s(scada, start_s, end_s):
    """Of each cycle, by its telemetry's time. A cycle that is dropped makes all after it late."""
    stamps = (json.loads(text)["time"] for text in scada.texts("telemetry"))
    times_s = sorted({datetime.fromisoformat(stamp).timestamp() for stamp in stamps})
    times_s = [it for it in times_s if start_s <= it < end_s]
    offsets_s = [time_s - turn * CYCLE_S for turn, time_s in enumerate(times_s)]
    return [it - min(offsets_s) for it in offsets_s]


def figures(site, start_s, end_s, used_s):
    """Processor time and memory come first."""
    served, late_s = site.units.served(start_s, end_s), lateness_s(site.scada, start_s, end_s)
    newest = segments_in(site.folder / "state" / FOLDER)[-1]
    found = [
        Figure("share of a core", 100 * used_s / (end_s - start_s), "%"),
        Figure("peak memory", peak_mb(site.daemon), "MB"),
        Figure("first telemetry after", site.start_s, "s"),
        Figure("cycles", len(late_s), least=int((end_s - start_s) / CYCLE_S) - 1),
        Figure("latest cycle", 1000 * max(late_s), "ms", most=MOST_LATE_MS),
        Figure("points lost", len(served - arrived(site.scada, heated=True)), most=0),
        Figure("checkpoints", int(newest.name[:8]) - 1),
        Figure("heaters lit", site.units.relays_closed()),
    ]
    return [it._replace(name=f"{site.zones * REGISTERS} points: {it.name}") for it in found]


def growth(zones, found):
    """Of processor time and memory from each size to the next, beside that of the points."""
    for (few, small), (many, large) in pairwise(zip(zones, found, strict=True)):
        for what, before, after in zip(("Processor time", "Memory"), small, large, strict=False):
            name = f"{what}, from {few * REGISTERS} to {many * REGISTERS} points"
            yield Figure(name, after.value / before.value, "times", most=round(many / few, 2))


def measure(zones, seconds):
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        sites = [start(stack, folder, count) for count in zones]
        *span_s, used_s = window([site.daemon for site in sites], seconds)
        found = [figures(site, *span_s, it) for site, it in zip(sites, used_s, strict=True)]
    return [*chain(*found), *growth(zones, found)]


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--seconds", type=int, default=60, help="250 takes in the estimators' step")
    parser.add_argument("--zones", type=int, nargs="+", default=[10, 30, 100], help="up to 100")
    options = parser.parse_args()
    return report(measure(sorted(options.zones), options.seconds), options.json)


if __name__ == "__main__":
    sys.exit(main())
