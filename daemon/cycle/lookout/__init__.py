"""Alarms for what people care about. They judge a finished cycle, and switch nothing."""
