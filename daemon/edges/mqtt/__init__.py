"""Reporting to an MQTT broker."""
