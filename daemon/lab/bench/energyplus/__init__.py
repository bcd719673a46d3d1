"""A season in a hall that EnergyPlus computes."""
