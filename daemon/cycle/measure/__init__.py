"""From samples to corrected readings, and from readings to what a person feels."""
