"""From a setpoint to heater levels, with no I/O or clock. See docs/internals/furnace-control.md."""

from daemon.cycle.furnace.regulation.demand import Demand
from daemon.cycle.furnace.regulation.regulation import Regulation

__all__ = ["Demand", "Regulation"]
