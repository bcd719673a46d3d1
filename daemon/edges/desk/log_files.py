"""The audit log's files: JSON lines, rotated."""

import json
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict

from daemon.base.errors import RunError

VERSION = 1
FILE_BYTES = 1_000_000

Outcome = Literal["applied", "unsaved", "unknown", "refused"]


class Entry(BaseModel):
    model_config = ConfigDict(frozen=True)

    version: int = VERSION
    seq: int = 0
    time: str  # by the site's clock
    source: str
    id: str | None = None
    sent: str | None = None  # the sender's own time
    point: str | None = None
    value: Any = None  # the start of its JSON, as text, if it is long
    digest: str | None = None  # of point and value, if the id is used up
    outcome: Outcome
    reason: str | None = None


class AuditFile:
    """NAME.jsonl, with NAME.1.jsonl and so on behind it. Every method blocks."""

    def __init__(self, folder: Path, name: str, files: int, synced: bool) -> None:
        older = (folder / f"{name}.{number}.jsonl" for number in range(1, files))
        self._paths = [folder / f"{name}.jsonl", *older]
        self._synced = synced
        self.damage: list[str] = []

    def read(self) -> Iterator[Entry]:
        """Oldest first. A damaged file is copied aside, and keeps its sound lines."""
        for path in reversed(self._paths):
            try:
                *lines, _torn = path.read_bytes().split(b"\n")
            except FileNotFoundError:
                continue
            except OSError as error:
                raise RunError(f"{path}: cannot be read: {error.strerror}") from None
            sound = []
            for line in lines:
                if entry := _entry(path, line):
                    sound.append(line + b"\n")
                    yield entry
            if len(sound) < len(lines):
                self.damage.append(f"{path.name} is damaged{_mend(path, sound)}")

    def append(self, entries: Sequence[Entry]) -> None:
        """Raises OSError."""
        lines = "".join(entry.model_dump_json() + "\n" for entry in entries).encode()
        path = self._paths[0]
        if path.exists() and path.stat().st_size + len(lines) > FILE_BYTES:
            self._rotate()
        with path.open("a+b") as file:
            if (size := file.tell()) and os.pread(file.fileno(), 1, size - 1) != b"\n":
                file.truncate(path.read_bytes().rfind(b"\n") + 1)  # an append was cut short
            file.write(lines)
            file.flush()
            if self._synced:
                os.fsync(file.fileno())
        if self._synced and not size:
            folder = os.open(path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    def _rotate(self) -> None:
        for index in reversed(range(1, len(self._paths))):
            with suppress(FileNotFoundError):
                self._paths[index - 1].replace(self._paths[index])


def _entry(path: Path, line: bytes) -> Entry | None:
    try:
        fields = json.loads(line)
        if (version := fields["version"]) > VERSION:
            raise RunError(
                f"{path}: has format {version}, from a newer radiantd; this reads {VERSION}"
            )
        return Entry.model_validate(fields)
    except (ValueError, LookupError, TypeError, RecursionError):
        return None


def _mend(path: Path, sound: list[bytes]) -> str:
    kept, draft = (path.with_name(f"{path.name}.{end}") for end in ("damaged", "new"))
    try:
        shutil.copyfile(path, kept)
        with draft.open("wb") as file:
            file.writelines(sound)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        return f" and cannot be put aside ({error.strerror})"
    return f" and is kept as {kept.name}"
