"""Work at a desk: check, report, identify, audit, scan."""
