"""A line in the log for each command. The audit log has the refusals that are left out."""

import logging
import math
from collections.abc import Sequence

from daemon.base.command import Ack

log = logging.getLogger(__name__)

REFUSALS_A_MINUTE = 10


class CommandLog:
    def __init__(self) -> None:
        self._refusals = 0
        self._until_s = -math.inf

    def note(self, now_s: float, acks: Sequence[Ack], first: int) -> None:
        """Call it every cycle. Nobody waits for the `first` answers, to commands of the start."""
        if now_s >= self._until_s:
            self.close()
        for index, ack in enumerate(acks):
            if ack.ok or index < first:
                _write(logging.INFO if ack.ok else logging.ERROR, ack)
                continue
            if not self._refusals:
                self._until_s = now_s + 60
            self._refusals += 1
            if self._refusals <= REFUSALS_A_MINUTE:
                _write(logging.WARNING, ack)

    def close(self) -> None:
        if (unlisted := self._refusals - REFUSALS_A_MINUTE) > 0:
            log.warning("%d more commands were refused, too many to list", unlisted)
        self._refusals = 0


def _write(level: int, ack: Ack) -> None:
    it, outcome = ack.command, "done" if ack.ok else f"refused: {ack.reason}"
    form = "command %.200r from %.200r: %.200r = %.200r: %.400s"
    log.log(level, form, it.id, it.source, it.point, it.value, outcome)
