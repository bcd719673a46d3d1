"""What would lessen the error of a sensor on a surface."""

from dataclasses import replace

from models.sensors.contact import Mounting

_LONGER_RUN_MM = 50


def remedies(mounting: Mounting) -> tuple[Mounting, Mounting, Mounting]:
    """With a longer run of the leads, with a larger disc, and with both."""
    longer = replace(mounting, run_mm=mounting.run_mm + max(mounting.run_mm, _LONGER_RUN_MM))
    larger = replace(mounting, diameter_mm=2 * mounting.diameter_mm)
    return longer, larger, replace(larger, run_mm=longer.run_mm)
