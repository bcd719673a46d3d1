"""The cycle in lockstep with a plant model of the user's own, over JSON lines."""
