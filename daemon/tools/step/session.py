"""Lines in, lines out, and the state saved however the input ends."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from fnmatch import fnmatchcase
from functools import cache, partial
from pathlib import Path
from typing import IO, Any

from daemon.base.encoding import encoded
from daemon.base.errors import InputError
from daemon.cycle.cycle import Cycle
from daemon.cycle.result import Result
from daemon.cycle.telemetry import Telemetry
from daemon.site.loading import load_site
from daemon.store.state.folder import claimed
from daemon.tools.step.lines import MOST_BYTES, BadLineError, Line, parse
from daemon.tools.step.lockstep import Lockstep


def run_steps(
    path: Path,
    state_dir: Path | None,
    globs: Sequence[str],
    source: IO[bytes],
    send: Callable[[bytes], None],
) -> None:
    site, answers = load_site(path), _Answers(globs)
    lockstep: Lockstep | None = None
    with ExitStack() as stack:
        if state_dir is not None:
            stack.enter_context(claimed(state_dir, "--state"))
        for number, raw in _numbered(source):
            try:
                line: Line = parse(raw)
                if lockstep is None:
                    lockstep = Lockstep(path, site, state_dir, line)
                    stack.callback(lockstep.save)
                result = lockstep.step(line)
            except BadLineError as error:
                raise InputError(f"standard input, line {number}: {error}") from None
            send(encoded(answers.to(lockstep.cycle, result)) + b"\n")


def _numbered(source: IO[bytes]) -> Iterator[tuple[int, bytes]]:
    lines = iter(partial(source.readline, MOST_BYTES + 1), b"")
    return ((number, raw) for number, raw in enumerate(lines, 1) if not raw.isspace())


class _Answers:
    def __init__(self, globs: Sequence[str]) -> None:
        self._any = bool(globs)
        self._wanted = cache(lambda name: any(fnmatchcase(name, glob) for glob in globs))
        self._telemetry: tuple[Cycle, Telemetry] | None = None

    def to(self, cycle: Cycle, result: Result) -> dict[str, Any]:
        return {
            "heaters": result.levels,
            "outputs": result.contactors,
            "acks": [{"ok": ack.ok, "reason": ack.reason} for ack in result.acks],
            "alarms": [
                {"id": it.id, "state": it.state, "severity": it.severity, "message": it.message}
                for it in result.events
            ],
            "points": self._points(cycle, result) if self._any else {},
        }

    def _points(self, cycle: Cycle, result: Result) -> dict[str, Any]:
        if self._telemetry is None or self._telemetry[0] is not cycle:
            self._telemetry = cycle, Telemetry(cycle)
            self._telemetry[1].narrow(result, self._wanted)
        points = self._telemetry[1].points(result)
        return {name: point.value for name, point in points.items() if self._wanted(name)}
