"""Halls computed by EnergyPlus: a plant that shares no equation with ours."""
