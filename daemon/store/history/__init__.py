"""Local history: `edge.HistoryEdge` writes it, and `reader.History` reads it."""
