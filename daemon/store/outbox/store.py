"""The outbox's two files as one: when they are synced, and what is done when they fail."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from daemon.store.outbox.database import FAILURES, Database, is_damage
from daemon.store.outbox.record import ALARMS, STREAMS, Key, Record
from daemon.store.outbox.sequences import SequenceFile
from daemon.store.state.files import set_aside

SYNC_S = 60.0
ALARM_SYNC_S = 10.0


class Store:
    """Every call blocks. A failure sets `problem` or `damage`; only a newer format raises."""

    def __init__(self, folder: Path, quota_bytes: int) -> None:
        self.database = Database(folder / "outbox.sqlite", quota_bytes)
        self.problem: str | None = None
        self.damage: str | None = None  # for the reader to clear
        self.sync_due_s = math.inf
        self._synced_s = -math.inf
        self._sequences = SequenceFile(folder / "outbox.seq")

    def load(self) -> dict[str, int]:
        """The last number of each stream."""
        last = dict.fromkeys(STREAMS, 0)
        with self._guarded():
            try:
                last = self._sequences.load()
            except ValueError:
                self._set_aside(self._sequences.path, "message numbers may start again")
        with self._guarded():
            last |= {name: max(seq, last[name]) for name, seq in self.database.newest().items()}
        return last

    def write(
        self, new: Collection[Record], done: Collection[Key], last: Mapping[str, int], now_s: float
    ) -> Counter[str] | None:
        """What the quota pushed out, or None if nothing could be stored or removed."""
        dropped = None
        with self._guarded():
            dropped = self.database.update(new, done)
            if new:
                wait_s = ALARM_SYNC_S if any(it.stream == ALARMS for it in new) else SYNC_S
                self.sync_due_s = min(self.sync_due_s, self._synced_s + wait_s)
            if now_s >= self.sync_due_s:
                self.sync_due_s, self._synced_s = math.inf, now_s
                self.database.sync()
        with self._guarded():
            self._sequences.save(last)
            if dropped is not None and new:
                self.problem = None
        return dropped

    def read(self, stream: str, after: int, until: int, count: int, size: int) -> list[Record]:
        with self._guarded():
            return self.database.read(stream, after, until, count, size)
        return []

    def close(self, last: Mapping[str, int]) -> None:
        with self._guarded():
            self.database.close()
            self._sequences.save(last, final=True)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except FAILURES as error:
            self.problem = getattr(error, "strerror", None) or str(error)
            if is_damage(error):
                self.database.close()
                self._set_aside(self.database.path, "the messages in it were not sent")
                if not self.database.path.exists():
                    self.problem = None

    def _set_aside(self, path: Path, outcome: str) -> None:
        set_aside(Path(f"{path}-wal"))  # if there is one
        self.damage = f"{path.name} is damaged{set_aside(path)}; {outcome}"
