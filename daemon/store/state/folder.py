"""One daemon to a state_dir."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from daemon.base.errors import RunError


@contextmanager
def claimed(folder: Path, key: str = "site.state_dir") -> Iterator[None]:
    """The lock is on the folder itself: it needs no writable disk, and ends with the process."""
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            handle = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, handle)
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise RunError(f"{key}: {folder}: another radiantd is using it") from None
        except OSError as error:
            raise RunError(f"{key}: {folder}: {error.strerror}") from None
        yield
