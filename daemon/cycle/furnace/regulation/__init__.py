"""From a setpoint to heater levels, with no I/O and no clock. See docs/furnace-tuning.md."""

from daemon.cycle.furnace.regulation.demand import Demand
from daemon.cycle.furnace.regulation.regulation import Regulation

__all__ = ["Demand", "Regulation"]
