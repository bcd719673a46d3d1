"""Sound halls and kilns drawn by lot. Nothing is wrong with them, so nothing may trip."""
