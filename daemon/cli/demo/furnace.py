"""The heat in the terminal."""

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from daemon.cli.demo.view import View
from daemon.lab.demo.furnace.heat import BAND_K, POINTS, SETPOINT


class FurnaceView(View):
    title = "Simulated reference furnace"
    lines_per_hour = 4

    def _line(self) -> str:
        (furnace,) = self._site.furnaces.values()
        points = (f"{POINTS}/sections/{name}/temperature" for name in furnace.sections)
        sections = " ".join(self._figure(point, "", 0).strip() for point in points)
        return f"{self._heading()}  {sections}"

    def _heading(self) -> str:
        return f"setpoint {self._figure(SETPOINT, '°C', 0)}"

    def _body(self, hour: float) -> list[RenderableType]:
        reason = str(self._scada.values.get(f"{POINTS}/reason") or "").capitalize()
        left = self._figure(f"{POINTS}/remaining", "min", 0)
        ingots = self._figure("sensors/ingot", "°C", 0)
        return [
            self._sections(),
            "",
            Text(f"{reason:<50}Time left: {left}"),
            Text(f"The pyrometer sees {ingots}", "dim"),
        ]

    def _sections(self) -> Table:
        table = Table("Section", box=None, pad_edge=False, header_style="dim")
        for title in ("Temperature", "Setpoint", "Output", "Elements"):
            table.add_column(title, justify="right")
        (furnace,) = self._site.furnaces.values()
        for name, section in furnace.sections.items():
            own = f"{POINTS}/sections/{name}"
            table.add_row(
                name,
                Text(self._figure(f"{own}/temperature", "°C"), f"bold {self._colour(own)}"),
                self._figure(f"{own}/setpoint", "°C"),
                self._figure(f"{own}/output", "%", 0),
                self._lamps(section.heaters),
            )
        return table

    def _colour(self, own: str) -> str:
        read_c, aim_c = (self._scada.values.get(f"{own}/{q}") for q in ("temperature", "setpoint"))
        if read_c is None or aim_c is None:
            return "dim"
        return "green" if abs(read_c - aim_c) <= BAND_K else "cyan" if read_c < aim_c else "red"
