"""Simulator, broker and daemon together."""
