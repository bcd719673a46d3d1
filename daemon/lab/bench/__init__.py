"""Control against its rivals."""
