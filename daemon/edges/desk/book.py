"""What became of each command, in memory and on the disk.

A command is noted as pending before the cycle sees it, and stays so until the audit log has its
outcome. So after a crash its id is in one file or the other, and it is not applied again.
"""

import asyncio
import logging
import math
from collections import OrderedDict, deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from daemon.edges.desk.log_files import AuditFile, Entry
from daemon.store.state.disk import Disk
from daemon.store.state.files import StateFile

log = logging.getLogger(__name__)

REMEMBERED = 4096
REMEMBERED_REFUSALS = 256
REFUSALS_AT_ONCE = 100
NOTES_AT_ONCE = 30
_RECENT = 200
# These are the event loop's seconds.
_REFUSAL_EVERY_S = 60.0
_NOTE_EVERY_S = 10.0
_PATIENCE_S = 10.0
_INTERRUPTED = "the daemon stopped while this was under way, so it may or may not be in force"


def _now_s() -> float:
    return asyncio.get_running_loop().time()


class _Allowance:
    """A token bucket."""

    def __init__(self, burst: int, every_s: float) -> None:
        self._burst, self._every_s = burst, every_s
        self._full_s = -math.inf

    def wait_s(self) -> float:
        return max(0.0, self._full_s - _now_s() - (self._burst - 1) * self._every_s)

    def spend(self) -> None:
        self._full_s = max(self._full_s, _now_s()) + self._every_s

    def refund(self) -> None:
        self._full_s -= self._every_s


class Book:
    """Refusals have their own file, memory and allowance, so that they push nothing else out."""

    def __init__(self, folder: Path, disk: Disk) -> None:
        self._disk = disk
        self._log = AuditFile(folder, "commands", files=5, synced=True)
        self._refusal_log = AuditFile(folder, "commands-refused", files=2, synced=False)
        self._pending_file = StateFile(folder / "commands-pending.json")
        self._used: OrderedDict[str | None, Entry] = OrderedDict()
        self._refused: OrderedDict[str | None, Entry] = OrderedDict()
        self._used_at_s: deque[float] = deque(maxlen=REMEMBERED)
        self._recent_refusals: deque[Entry] = deque(maxlen=_RECENT)
        self._unwritten: deque[Entry] = deque(maxlen=REMEMBERED)
        self._unwritten_refusals: deque[Entry] = deque(maxlen=REFUSALS_AT_ONCE)
        self._pending: dict[str | None, Entry] = {}
        self._noted: dict[str | None, Entry] = {}  # what the pending file holds
        self._refusals = _Allowance(REFUSALS_AT_ONCE, _REFUSAL_EVERY_S)
        self._notes = _Allowance(NOTES_AT_ONCE, _NOTE_EVERY_S)
        self._turn = asyncio.Lock()  # keeps commands in their order
        self._writing: asyncio.Task[None] | None = None
        self._misleading = False  # the pending file holds a refusal that no log lists
        self._seq = 0
        self.unlisted = 0  # refusals beyond the allowance
        self.problem: str | None = None
        self.damage = self._load()

    def find(self, command_id: str) -> Entry | None:
        return self._used.get(command_id) or self._refused.get(command_id)

    def recent(self, count: int) -> list[Entry]:
        both = [*list(self._used.values())[-_RECENT:], *self._recent_refusals]
        return sorted(both, key=lambda entry: -entry.seq)[:count]

    def would_forget(self, within_s: float) -> bool:
        """Whether the pending commands and one more would push out an id as young as this."""
        pushed_out = len(self._used_at_s) + len(self._pending) - REMEMBERED
        return pushed_out >= 0 and _now_s() - self._used_at_s[pushed_out] < within_s

    def expect(self, entry: Entry) -> None:
        self._pending[entry.id] = entry

    async def note(self, entry: Entry) -> bool:
        """Puts an expected command on the disk. Notes that lead to nothing are rationed."""
        async with self._turn:
            if self._noted.get(entry.id) is not entry:
                await asyncio.sleep(self._notes.wait_s())
                await self.write(pending=True)
                if not self.problem:
                    self._notes.spend()
            return self._noted.get(entry.id) is entry

    def settle(self, entry: Entry) -> None:
        """Takes the outcome of a command that was expected."""
        self._pending.pop(entry.id, None)
        if entry.outcome == "refused":
            self._misleading |= not self.refuse(entry)
        else:
            self._notes.refund()
            self._used_at_s.append(_now_s())
            self._unwritten.append(self._remember(self._numbered(entry)))

    def refuse(self, entry: Entry, rationed: bool = True) -> bool:
        """False if it was only counted."""
        if rationed and self._refusals.wait_s():
            self.unlisted += 1
            self._remember(entry)
            return False
        if rationed:
            self._refusals.spend()
        entry = self._remember(self._numbered(entry))
        self._recent_refusals.append(entry)
        self._unwritten_refusals.append(entry)
        return True

    async def catch_up(self) -> None:
        """Writes the outcomes, and the pending file if a crash would make it raise false doubts."""
        clear = self._misleading and not self._pending and not self._notes.wait_s()
        if clear:
            self._misleading = False
            self._notes.spend()
        await self.write(pending=clear)

    async def write(self, pending: bool = False) -> None:
        """Writes the outcomes, and then perhaps the pending file. A failure sets `problem`."""
        try:
            async with asyncio.timeout(_PATIENCE_S):
                while self._writing and not self._writing.done():
                    await asyncio.wait([self._writing])
                self._writing = asyncio.create_task(self._write(pending))
                await asyncio.shield(self._writing)
        except TimeoutError:
            self.problem = "the disk does not answer"

    async def _write(self, pending: bool) -> None:
        # Taken first: whatever has left it by now is among the outcomes, which are written first.
        waiting = dict(self._pending)
        try:
            await self._append(self._log, self._unwritten)
            if pending and (self.problem or not _same(waiting, self._noted)):
                content = {"pending": [entry.model_dump() for entry in waiting.values()]}
                await self._do(partial(self._pending_file.save, content))
                self._noted = waiting
            await self._append(self._refusal_log, self._unwritten_refusals)
        except OSError as error:
            if not self.problem:
                log.warning("the audit log cannot be written: %s", error.strerror)
            self.problem = error.strerror or type(error).__name__

    async def _append(self, file: AuditFile, queue: deque[Entry]) -> None:
        if entries := list(queue):
            await self._do(partial(file.append, entries))
            while queue and queue[0].seq <= entries[-1].seq:
                queue.popleft()

    async def _do(self, job: Callable[[], None]) -> None:
        await self._disk.do(job)
        self.problem = None

    def _numbered(self, entry: Entry) -> Entry:
        self._seq += 1
        return entry.model_copy(update={"seq": self._seq})

    def _remember(self, entry: Entry) -> Entry:
        if entry.digest:
            refused = entry.outcome == "refused"
            ids = self._refused if refused else self._used
            ids[entry.id] = entry
            if len(ids) > (REMEMBERED_REFUSALS if refused else REMEMBERED):
                ids.popitem(last=False)
        return entry

    def _load(self) -> str:
        for file in (self._log, self._refusal_log):
            for entry in file.read():
                self._seq = max(self._seq, entry.seq)
                if self._remember(entry).outcome == "refused":
                    self._recent_refusals.append(entry)
        content, damage = self._pending_file.load(lambda it: _pending_of(it) is not None)
        for entry in (content and _pending_of(content)) or ():
            self._noted[entry.id] = entry
            if entry.id and not self.find(entry.id):
                lost = entry.model_copy(update={"reason": _INTERRUPTED})
                self._unwritten.append(self._remember(self._numbered(lost)))
        return "; ".join(filter(None, [*self._log.damage, *self._refusal_log.damage, damage]))


def _same(one: dict[str | None, Entry], other: dict[str | None, Entry]) -> bool:
    return len(one) == len(other) and all(other.get(key) is it for key, it in one.items())


def _pending_of(content: dict[str, Any]) -> list[Entry] | None:
    with suppress(ValueError, LookupError, TypeError):
        return [Entry.model_validate(fields) for fields in content["pending"]]
    return None
