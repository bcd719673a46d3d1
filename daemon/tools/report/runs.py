"""Furnace runs, read back from runs.jsonl."""

import json
from datetime import datetime
from pathlib import Path

from pydantic import TypeAdapter

from daemon.base.errors import RunError
from daemon.cycle.furnace.record import VERSION, Record
from daemon.files.text import read_bytes

_LIMIT_MB = 64
_RECORD = TypeAdapter(Record)


def read_runs(path: Path, start_s: float, end_s: float) -> tuple[list[Record], int]:
    """Those that ended in that time, newest first, and the count of unreadable lines."""
    if not path.exists():
        return [], 0
    runs, unreadable = [], 0
    for line in filter(bytes.strip, read_bytes(path, _LIMIT_MB).splitlines()):
        try:
            stored = json.loads(line)
            if stored["version"] > VERSION:
                raise RunError(f"{path}: was written by a newer radiantd")
            json.dumps(stored, allow_nan=False)
            record = _RECORD.validate_python(stored)
            began_s, ended_s = (
                datetime.fromisoformat(it).timestamp() for it in (record.start, record.end or "")
            )
        except (ValueError, TypeError, KeyError, RecursionError):
            unreadable += 1
            continue
        if began_s > 0 and start_s < ended_s <= end_s:
            runs.append(record)
    return runs[::-1], unreadable
