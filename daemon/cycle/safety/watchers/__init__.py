"""Watchers compare what was ordered with what the plant does. They know no control law."""
