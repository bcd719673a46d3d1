"""Keeps docs/reference/ true: writes what the code knows as data, and finds the names it uses."""
