"""Random faults at random times, judged on the true state. See docs/evidence/faults.md."""
