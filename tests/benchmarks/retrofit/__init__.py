"""Faults on halls as they are really wired: python -m tests.benchmarks.campaign --retrofit."""
