"""What the demo prints."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from daemon.cli.demo.view import View
from daemon.cli.output import print_json, stderr, stdout
from daemon.lab.demo.history import History
from daemon.lab.demo.rig import Rig
from daemon.lab.demo.show import Show


@dataclass(frozen=True)
class Terminal:
    view: type[View]
    as_json: bool

    def begin(self, show: Show[Any], speed: float) -> None:
        stderr.print(f"{show.opening}, at {speed:g} times real speed.")
        stderr.print(f"{show.wiring}, and the view below from MQTT.")

    def watching(self, rig: Rig) -> AbstractContextManager[Callable[[float], None]]:
        return self.view(rig.site, rig.scada).showing()

    def result(self, history: History, heard: dict[str, Any], plot: Path) -> None:
        if self.as_json:
            verdict = {"ok": history.ok, "simulated": True}
            print_json({**verdict, **history.figures(), **heard, "plot": str(plot.absolute())})
            return
        style = "bold green" if history.ok else "bold red"
        stdout.print(f"\n{history.headline} (simulated).", style=style)
        stdout.print(*history.account(), f"Plot: {plot}", sep="\n")
        if "page" in heard:
            stdout.print(f"Page: {heard['page']}", style="bold")

    def staying(self, rig: Rig) -> None:
        """Without the page's token, since standard error often ends in a log."""
        stderr.print(f"\nStill running, at {rig.clock.speed:g} times real speed. Ctrl-C ends it.")
        if page := rig.page:
            stderr.print(f"  HTTP        {page.url}")
        stderr.print(f"  MQTT        {rig.broker_url}  (topics radiantd/{rig.site.site.name}/#)")
        for name, bus in rig.site.buses.items():
            if bus.url.startswith("tcp:"):
                units = (f"unit {d.unit} {n}" for n, d in rig.site.devices.items() if d.bus == name)
                stderr.print(f"  Modbus TCP  {bus.url}  ({', '.join(units)})")
            else:
                stderr.print(f"  Modbus RTU  {bus.url}  (in use by the daemon)")
