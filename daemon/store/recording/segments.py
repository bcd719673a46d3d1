"""Segment files: lines of JSON in gzip members, so a torn tail costs only the last member."""

import errno
import gzip
import json
import os
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic_core import PydanticSerializationError, to_json

FOLDER = "recording"
_PATTERN = "[0-9]" * 8 + ".jsonl.gz"
_SEGMENTS = 8  # to the limit
_LARGEST_SEGMENT = 16_000_000  # bytes
_LARGEST_MEMBER = 512_000_000  # bytes, unpacked
_CHUNK = 1 << 16


class TornError(Exception):
    """The rest of the segment cannot be read."""


def segments_in(folder: Path) -> list[Path]:
    """Oldest first. They go by number, as the clock may be wrong."""
    return sorted(folder.glob(_PATTERN))


class SegmentWriter:
    """Its methods block, and raise OSError."""

    def __init__(self, folder: Path, limit_bytes: int) -> None:
        self._folder = folder
        self._limit = limit_bytes
        self._sizes: dict[Path, int] = {}  # the last is being written
        self._appended = 0

    @property
    def full(self) -> bool:
        return self._appended >= min(self._limit / _SEGMENTS, _LARGEST_SEGMENT)

    def begin(self, head: Iterable[Any]) -> None:
        with suppress(OSError):
            self.sync()
        self._folder.mkdir(exist_ok=True)
        self._sizes = {path: path.stat().st_size for path in segments_in(self._folder)}
        number = max((int(path.name[:8]) for path in self._sizes), default=0) + 1
        path = self._folder / f"{number:08d}.jsonl.gz"
        self._sizes[path] = 0
        try:
            self.append(head)
        except OSError:
            path.unlink(missing_ok=True)
            raise
        self._appended = 0

    def append(self, lines: Iterable[Any]) -> None:
        member = gzip.compress(b"".join(map(_encoded, lines)), compresslevel=4, mtime=0)
        *older, path = self._sizes
        if self._sizes[path] + len(member) > self._limit:
            raise OSError(errno.EFBIG, "recording.limit_mb is too small for this site")
        while sum(self._sizes.values()) + len(member) > self._limit:
            older[0].unlink(missing_ok=True)
            del self._sizes[older.pop(0)]
        # Only a head may make the file: frames without one would be of no use.
        create = 0 if self._sizes[path] else os.O_CREAT
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_APPEND | create, 0o666), "ab") as file:
            file.write(member)
        self._sizes[path] += len(member)
        self._appended += len(member)

    def sync(self) -> None:
        if self._sizes:
            with next(reversed(self._sizes)).open("rb") as file:
                os.fsync(file.fileno())


def _encoded(line: Any) -> bytes:
    """Unlike `daemon.base.encoding`, it keeps NaN and broken text, which replay must see again."""
    try:
        return to_json(line) + b"\n"
    except PydanticSerializationError:  # such as a command whose text is no Unicode
        return json.dumps(line, separators=(",", ":")).encode() + b"\n"


def read_lines(path: Path) -> Iterator[Any]:
    """Only lines whose member has passed its checksum. Raises TornError and OSError."""
    with path.open("rb") as file:
        data = file.read(_CHUNK)
        while data:
            member, text = zlib.decompressobj(wbits=31), bytearray()
            try:
                while not member.eof:
                    if not data or len(text) > _LARGEST_MEMBER:
                        raise TornError
                    text += member.decompress(data)
                    data = member.unused_data or file.read(_CHUNK)
                yield from map(json.loads, text.splitlines())
            except (zlib.error, ValueError, RecursionError):
                raise TornError from None
