"""Settings of the interpreter and the C library for a process that runs for months."""

import ctypes
import sys

_SWITCH_S = 0.001  # how long a busy thread may keep the event loop waiting; Python's own is 5 ms
_M_ARENA_MAX = -8  # mallopt(3)


def tune_process() -> None:
    """Call it before any thread starts."""
    sys.setswitchinterval(_SWITCH_S)
    # glibc gives each thread a heap of its own, and each heap keeps the most that it ever held.
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(_M_ARENA_MAX, 1)
