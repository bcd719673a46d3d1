"""The pure step, with no I/O and no clock. Start at `cycle.Cycle.step`."""
