"""Where a furnace's heat goes, from its lining and its shell sensors."""
