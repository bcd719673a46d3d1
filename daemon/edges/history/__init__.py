"""The edge that writes the local history."""
