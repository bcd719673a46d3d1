"""Whether a device has been identified and armed, and when to look again."""

import math
from collections.abc import AsyncIterator

from drivers.driver import Clock, Job, Steps, UnfitError
from drivers.wire.errors import RefusedError

_RECHECK_S = 60.0
_RETRY_S = 5.0


class SetUp:
    """A routine recheck runs between other work, and changes nothing unless it finds a fault."""

    def __init__(self, identify: Steps | None, arm: Steps | None, clock: Clock) -> None:
        self._identify, self._arm, self._clock = identify, arm, clock
        self._steps: AsyncIterator[None] | None = None
        self._due_s = self._began_s = -math.inf
        self._arming = False
        self.problem: str | None = None  # why the device is unfit
        self.identified = identify is None
        self.armed = identify is None and arm is None

    def job(self) -> Job:
        return Job(self._due_s if self._identify or self._arm else math.inf, self._step)

    def start_over(self) -> None:
        self.identified = self._identify is None
        self.armed = self.identified and self._arm is None
        self._steps = None
        self._due_s = min(self._due_s, self._clock.monotonic())

    def recheck_soon(self) -> None:
        """A missed reply may be all that shows of a reboot."""
        self._due_s = min(self._due_s, self._began_s + _RETRY_S)

    async def _step(self) -> None:
        steps, self._steps = self._steps or self._all_steps(), None
        self._due_s = self._clock.monotonic()
        try:
            await anext(steps)
        except StopAsyncIteration:
            self.armed, self.problem = True, None
            self._due_s += _RECHECK_S
        except RefusedError as error:
            self._due_s += _RETRY_S
            if isinstance(error, UnfitError) or not self.armed:  # else it may be one bad answer
                self.identified, self.armed, self.problem = self._arming, False, str(error)
            raise
        else:
            self._steps = steps

    async def _all_steps(self) -> AsyncIterator[None]:
        self._began_s, self._arming = self._clock.monotonic(), False
        if self._identify:
            async for _ in self._identify():
                yield
        self.identified = self._arming = True
        if self._arm:
            if self._identify:
                yield
            async for _ in self._arm():
                yield
