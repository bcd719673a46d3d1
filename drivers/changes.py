"""For a push button: the changes that were polled, and that nobody has seen yet."""

from collections import deque
from collections.abc import Iterable, Mapping

from drivers.sample import Sample


class Changes:
    """A press and its release both fit between two looks, so each waits for a look of its own."""

    def __init__(self, names: Iterable[str]) -> None:
        self._unseen: dict[str, deque[float]] = {name: deque(maxlen=2) for name in names}
        self._last: dict[str, float] = {}

    def note(self, samples: Mapping[str, Sample]) -> None:
        for name in self._unseen.keys() & samples.keys():
            if (value := samples[name].value) is not None and value != self._last.get(name):
                self._last[name] = value
                self._unseen[name].append(value)

    def take(self, latest: Mapping[str, Sample]) -> dict[str, Sample]:
        """The oldest unseen value of each, to stand in for its latest."""
        return {
            name: latest[name]._replace(value=unseen.popleft(), fault=None)
            for name, unseen in self._unseen.items()
            if unseen
        }
