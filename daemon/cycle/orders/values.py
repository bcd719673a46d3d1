"""A value may be anything that JSON can hold. These take what fits, and refuse the rest."""

from collections.abc import Collection
from contextlib import suppress
from datetime import datetime
from typing import Any

from daemon.base.command import RefusedError


def number(value: Any, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise RefusedError(f"the value must be a number from {low:g} to {high:g}")
    return float(value)


def text(value: Any) -> str:
    if not isinstance(value, str) or len(value) > 200:
        raise RefusedError("the value must be a name")
    return value


def choice(value: Any, words: Collection[str]) -> str:
    if not isinstance(value, str) or value not in words:
        raise RefusedError(f"the value must be one of {', '.join(words)}")
    return value


def time(value: Any) -> datetime:
    with suppress(TypeError, ValueError):
        if (parsed := datetime.fromisoformat(value)).tzinfo and 1970 < parsed.year < 9000:
            return parsed
    raise RefusedError("a time is ISO 8601 with its offset, such as 2027-01-11T06:00:00Z")
