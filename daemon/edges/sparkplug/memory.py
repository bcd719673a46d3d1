"""What the node keeps over a restart: the next bdSeq, and the alarms that it has declared."""

from functools import partial
from pathlib import Path
from typing import Any

from daemon.store.state.disk import Disk
from daemon.store.state.files import StateFile


class Memory:
    def __init__(self, path: Path, disk: Disk) -> None:
        self._file = StateFile(path)
        self._disk = disk
        self._saved, self.damage = self._file.load(_usable)
        self.next_bd_seq: int = self._saved["next_bd_seq"] if self._saved else 0
        self.alarm_ids: set[str] = set(self._saved["alarms"] if self._saved else ())
        self.problem: str | None = None

    def use_bd_seq(self) -> int:
        used, self.next_bd_seq = self.next_bd_seq, (self.next_bd_seq + 1) % 256
        return used

    async def save(self) -> None:
        """A full disk must not silence the node, so a failure is only noted."""
        content = {"next_bd_seq": self.next_bd_seq, "alarms": sorted(self.alarm_ids)}
        if content == self._saved:
            return
        try:
            await self._disk.do(partial(self._file.save, content))
        except OSError as error:
            self.problem = error.strerror
        else:
            self._saved, self.problem = content, None


def _usable(content: dict[str, Any]) -> bool:
    return content["next_bd_seq"] in range(256) and isinstance(content["alarms"], list)
