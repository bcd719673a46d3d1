"""The daemon against a simulated plant. No other room imports the simulator."""
