"""The daemon beside a plant: it stops, crashes, stalls, and reloads a site with other names."""

import math
import shutil
from datetime import timedelta
from functools import cache

from daemon.base.instant import Instant
from daemon.site.loading import load_site
from daemon.store.state.files import StateFile
from daemon.store.state.recovery import STATE
from daemon.tools.step.lines import Line
from daemon.tools.step.lockstep import Lockstep

_BUSY_SAVE_S = 60  # how often the live daemon saves a firing's state


@cache
def _spelled(text, marks):
    """A name holds `~z`, `~h` or `~s`, and each kind is renamed by a mark of its own."""
    for kind, mark in zip("zhs", marks, strict=True):
        text = text.replace(f"~{kind}", mark)
    return text


class Process:
    def __init__(self, sheet, folder, start):
        self._sheet, self._start = sheet, start
        self._path, self._state = folder / "site.toml", folder / "state"
        self._heaters = [it.partition(".")[2] for it in sheet.tables if it.startswith("heaters.")]
        self._marks = self._written = ("", "", "")
        self._write(self._marks)
        self.lockstep, self.back_s = None, 0.0
        self._reload, self._kept = False, None
        self._state.mkdir()

    def _write(self, marks):
        self._written = marks
        self._path.write_text(_spelled.__wrapped__(self._sheet.text(), marks), encoding="utf-8")

    def reload(self, renamed=""):
        """It differs from the running site, if only in a key that control does not read."""
        history = self._sheet.tables.setdefault("history", {"keep_days": 1000})
        history["keep_days"] += 1
        marks = zip("zhs", self._written, strict=True)
        self._write(tuple(mark + "x" * (kind in renamed) for kind, mark in marks))
        self._reload = True

    def save(self):
        """The last full save before a crash. From here on, only the state is kept up."""
        if self.lockstep:
            self.lockstep.save()
            self._kept = self.lockstep.cycle.revision, -math.inf

    def stall(self, until_s):
        self.back_s = max(self.back_s, until_s)

    def end(self, until_s, how):
        if self.lockstep and (how == "stop" or not self._kept):
            self.lockstep.save()
        if how == "wipe":
            shutil.rmtree(self._state)
            self._state.mkdir()
        self.lockstep = self._kept = None
        self.stall(until_s)

    def step(self, now_s, values, commands):
        """The result, and the levels that reach the heaters, under the plant's own names."""
        time = self._start + timedelta(seconds=now_s)
        if self.lockstep is None:
            self._marks, self._reload = self._written, False
            first = Line(time, {}, [], False)
            self.lockstep = Lockstep(self._path, load_site(self._path), self._state, first)
        marks = {self._marks, self._written}
        sensors = {_spelled(name, it): value for it in marks for name, value in values.items()}
        commands = [it._replace(point=_spelled(it.point, self._written)) for it in commands]
        result = self.lockstep.step(Line(time, sensors, commands, self._reload))
        if self._reload:
            self._settle(result)
        if self._kept:
            self._keep(Instant(time.timestamp(), time))
        levels = {name: result.levels[_spelled(name, self._marks)] for name in self._heaters}
        return result, levels

    def _settle(self, result):
        """A file that is refused is put back, as its alarm asks."""
        self._reload = any(it.id == "site/reload" for it in result.inputs.conditions)
        if self._reload:
            self._write(self._marks)
        self._marks = self._written

    def _keep(self, now):
        cycle, (revision, saved_s) = self.lockstep.cycle, self._kept
        busy = any(it.busy for it in cycle.furnaces.values())
        if cycle.revision != revision or (busy and now.monotonic_s - saved_s >= _BUSY_SAVE_S):
            StateFile(self._state / STATE).save(cycle.state(now))
            self._kept = cycle.revision, now.monotonic_s
