"""A heating season."""
