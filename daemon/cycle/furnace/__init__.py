"""Firing a furnace: programmes, regulation, and the record of each run."""
