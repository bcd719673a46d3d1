"""A Sparkplug B 3.0 edge node. docs/reference/sparkplug.md is its manual."""

from daemon.edges.sparkplug.edge import SparkplugEdge

__all__ = ["SparkplugEdge"]
