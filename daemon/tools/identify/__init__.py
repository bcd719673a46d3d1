"""Fitting a zone's model to a log."""
