"""Where a furnace's heat goes: from a shell survey, and live from shell sensors."""
