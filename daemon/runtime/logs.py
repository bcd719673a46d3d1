"""The daemon's log on standard error: one record a line for journald, and repeats counted."""

import logging
import os
import re
import sys
import threading
import time
from collections import Counter
from typing import TextIO

REPEATS = 3  # of one message in a window, before the rest are only counted
_WINDOW_S = 60.0
_MOST_MESSAGES = 2000  # remembered in a window; others are written, never dropped
_PRIORITIES = {logging.CRITICAL: 2, logging.ERROR: 3, logging.WARNING: 4, logging.INFO: 6}
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")


def log_to_stderr() -> None:
    handler = Sparing(sys.stderr)
    plain = logging.Formatter("%(asctime)s %(levelname)s %(message)s")
    handler.setFormatter(JournalFormatter() if _is_journal(sys.stderr) else plain)
    logging.basicConfig(level=logging.INFO, handlers=[handler])
    logging.captureWarnings(True)


def one_line(text: str) -> str:
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def _is_journal(stream: TextIO) -> bool:
    """The variable is inherited, also by a process whose output goes elsewhere."""
    try:
        found = os.fstat(stream.fileno())
    except (OSError, ValueError):
        return False
    return os.environ.get("JOURNAL_STREAM") == f"{found.st_dev}:{found.st_ino}"


class JournalFormatter(logging.Formatter):
    """journald stamps each line itself, and takes a syslog priority from its start."""

    def format(self, record: logging.LogRecord) -> str:
        priority = next((it for level, it in _PRIORITIES.items() if record.levelno >= level), 7)
        return f"<{priority}>{one_line(super().format(record))}"


class Sparing(logging.StreamHandler[TextIO]):
    """Counts come in the order of each message's last repeat, so the log ends on what is true."""

    def __init__(self, stream: TextIO, window_s: float = _WINDOW_S) -> None:
        super().__init__(stream)
        self._window_s, self._until_s = window_s, 0.0
        self._seen: Counter[tuple[int, str]] = Counter()
        self._timer: threading.Timer | None = None

    def emit(self, record: logging.LogRecord) -> None:
        try:
            if self._admit((record.levelno, record.getMessage())):
                super().emit(record)
        except Exception:
            self.handleError(record)

    def close(self) -> None:
        self._end_window()
        super().close()

    def _admit(self, key: tuple[int, str]) -> bool:
        now_s = time.monotonic()
        if now_s >= self._until_s:
            self._end_window()
            self._until_s = now_s + self._window_s
        count = self._seen.pop(key, 0) + 1
        if len(self._seen) < _MOST_MESSAGES:
            self._seen[key] = count
        if count > REPEATS and self._timer is None:
            self._timer = threading.Timer(self._until_s - now_s, self._end_window)
            self._timer.daemon = True
            self._timer.start()
        return count <= REPEATS

    def _end_window(self) -> None:
        self.acquire()
        try:
            if self._timer:
                self._timer.cancel()
            seen, self._seen, self._timer, self._until_s = self._seen, Counter(), None, 0.0
            for (level, message), count in seen.items():
                if count > REPEATS:
                    text = f"{message} ({count - REPEATS} more within {self._window_s:g} s)"
                    super().emit(logging.LogRecord(__name__, level, "", 0, text, None, None))
        finally:
            self.release()
