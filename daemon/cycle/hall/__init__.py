"""When to heat, how much, and with which heaters."""
