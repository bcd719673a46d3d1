"""A command as the cycle takes it, and its answer."""

from typing import Any, NamedTuple


class Command(NamedTuple):
    point: str
    value: Any  # as JSON can hold it
    id: str = ""
    source: str = "local"


class Ack(NamedTuple):
    command: Command
    reason: str | None = None  # why it was refused, or not saved
    unsaved: bool = False  # it is in force all the same, until a restart

    @property
    def ok(self) -> bool:
        return self.reason is None


class RefusedError(Exception):
    """The command changed nothing. The message is the reason, for its sender."""
