"""runs.jsonl: one line for each furnace run that has ended."""

import json
import os
from collections.abc import Sequence
from pathlib import Path

from daemon.cycle.furnace.record import Record


def append_runs(path: Path, records: Sequence[Record]) -> None:
    """Raises OSError. It may be repeated: a torn line is cut off, and none is written twice."""
    with path.open("a+b") as file:
        file.seek(0)
        content = file.read()
        whole = content[: content.rfind(b"\n") + 1]
        file.truncate(len(whole))
        lines = (json.dumps(record.stored()).encode() + b"\n" for record in records)
        file.write(b"".join(line for line in lines if line not in whole))
        file.flush()
        os.fsync(file.fileno())
