"""The morning in the terminal."""

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from daemon.cli.demo.view import View
from daemon.lab.demo.hall.morning import BAND_K, END_H
from daemon.lab.demo.scada import Scada
from daemon.site.model import Site

_BARS = "▁▂▃▄▅▆▇█"
_TREND_COLUMNS = 56


class HallView(View):
    title = "Simulated reference hall"
    lines_per_hour = 2

    def __init__(self, site: Site, scada: Scada) -> None:
        super().__init__(site, scada)
        self._trends = {zone: Text() for zone in site.zones}

    def _line(self) -> str:
        zones = (f"{z} {self._figure(f'zones/{z}/operative', '°C'):>7}" for z in self._site.zones)
        return "  ".join(zones)

    def _heading(self) -> str:
        return f"outdoors {self._figure('sensors/outdoor', '°C')}"

    def _body(self, hour: float) -> list[RenderableType]:
        return [self._zones(), "", self._history(hour)]

    def _zones(self) -> Table:
        table = Table("Zone", box=None, pad_edge=False, header_style="dim")
        for title in ("Feels like", "Target", "Air", "Radiant", "Output", "Heaters"):
            table.add_column(title, justify="right")
        for name, zone in self._site.zones.items():
            table.add_row(
                name,
                Text(self._figure(f"zones/{name}/operative", "°C"), f"bold {self._colour(name)}"),
                *(self._figure(f"zones/{name}/{q}", "°C") for q in ("target", "air", "radiant")),
                self._figure(f"zones/{name}/output", "%", 0),
                self._lamps(zone.heaters),
            )
        return table

    def _history(self, hour: float) -> Table:
        table = Table.grid(padding=(0, 2))
        for name, trend in self._trends.items():
            while self._scada.time and len(trend) < min(hour / END_H, 1) * _TREND_COLUMNS:
                trend.append(self._bar(name), self._colour(name))
            table.add_row(name, trend)
            table.add_row("", Text(str(self._scada.values.get(f"zones/{name}/reason") or "")))
        columns = int(_TREND_COLUMNS / END_H)
        hours = "".join(f"{h:02}:00".ljust(columns) for h in range(int(END_H)))
        table.add_row("", Text(hours, "dim"))
        return table

    def _bar(self, name: str) -> str:
        zone, operative_c = self._site.zones[name], self._operative_c(name)
        if operative_c is None:
            return " "
        share = (operative_c - zone.frost_c) / (zone.comfort_c - zone.frost_c)
        return _BARS[round(min(max(share, 0), 1) * (len(_BARS) - 1))]

    def _colour(self, name: str) -> str:
        operative_c = self._operative_c(name)
        if operative_c is None:
            return "dim"
        error_k = operative_c - self._site.zones[name].comfort_c
        return "green" if abs(error_k) <= BAND_K else "cyan" if error_k < 0 else "red"

    def _operative_c(self, name: str) -> float | None:
        return self._scada.values.get(f"zones/{name}/operative")
