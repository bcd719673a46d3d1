"""The hall's demo: a cold Monday morning."""

from daemon.lab.demo.hall.morning import END_H, Morning
from daemon.lab.demo.hall.plot import draw
from daemon.lab.demo.history import Array
from daemon.lab.demo.rig import Rig, shipped_scenario
from daemon.lab.demo.show import Show


def _morning(rig: Rig, hours: Array, truths: list[dict[str, float]]) -> Morning:
    (target_c,) = {zone.comfort_c for zone in rig.site.zones.values()}
    return Morning(hours, truths, rig.simulation.start, list(rig.site.zones), target_c)


SHOW = Show(
    name="morning",
    opening="A cold Monday in a simulated hall",
    wiring="Sensors on Modbus TCP, relays on Modbus RTU",
    package=__name__,
    scenario=lambda: shipped_scenario("reference-hall"),
    speed=500,
    is_over=lambda rig: rig.simulation.elapsed_s >= END_H * 3600,
    history=_morning,
    draw=draw,
)
