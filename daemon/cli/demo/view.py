"""The plant in the terminal: a live panel, or plain lines where there is no terminal."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from rich.console import Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.text import Text

from daemon.cli.output import stderr
from daemon.lab.demo.scada import Scada
from daemon.site.model import Site


class View(ABC):
    title: str
    lines_per_hour: int

    def __init__(self, site: Site, scada: Scada) -> None:
        self._site = site
        self._scada = scada
        self._lines = 0

    @contextmanager
    def showing(self) -> Iterator[Callable[[float], None]]:
        """Yields the function that brings the view up to an hour of the story."""
        if not stderr.is_interactive:
            yield self._print_line
            return
        with Live(console=stderr, auto_refresh=False, redirect_stdout=False) as live:
            yield lambda hour: live.update(self._panel(hour), refresh=True)

    def _figure(self, point: str, unit: str, decimals: int = 1) -> str:
        value = self._scada.values.get(point)
        return "--" if value is None else f"{value:.{decimals}f} {unit}"

    def _clock(self) -> str:
        time = self._scada.time
        return f"{time.astimezone(self._site.timezone):%a %H:%M}" if time else "Starting"

    def _energy(self) -> str:
        return f"{self._figure('site/power', 'kW', 0):>6}  {self._figure('site/energy', 'kWh', 0)}"

    def _print_line(self, hour: float) -> None:
        if self._scada.time is None or hour * self.lines_per_hour < self._lines:
            return
        self._lines += 1
        stderr.print(f"{self._clock()}  {self._line()}  {self._energy()}")
        for message in self._scada.alarms.values():
            stderr.print(f"  Alarm: {message}")

    def _panel(self, hour: float) -> Panel:
        head = Text.assemble((self._clock(), "bold"), f"    {self._heading()}    {self._energy()}")
        alarms = [Text(f"Alarm: {message}", "red") for message in self._scada.alarms.values()]
        return Panel(
            Group(head, "", *self._body(hour), *alarms),
            title=self.title,
            subtitle=f"as seen over MQTT: {self._scada.telemetry_messages} messages",
            width=min(stderr.width, 80),
            border_style="dim",
            padding=(1, 2),
        )

    def _lamps(self, heaters: Iterable[str]) -> Text:
        lit = (self._scada.values.get(f"heaters/{heater}/on") for heater in heaters)
        return Text(" ").join(Text("●", "red") if on else Text("○", "dim") for on in lit)

    @abstractmethod
    def _line(self) -> str:
        """The plant's state in a few words."""

    @abstractmethod
    def _heading(self) -> str:
        """What stands between the time and the power."""

    @abstractmethod
    def _body(self, hour: float) -> list[RenderableType]:
        """The rest of the panel."""
