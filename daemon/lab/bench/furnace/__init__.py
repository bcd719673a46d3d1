"""A firing."""
