"""Commands to a furnace."""

from typing import Any

from daemon.base.command import RefusedError
from daemon.base.instant import Instant
from daemon.cycle.furnace.control import FurnaceControl
from daemon.cycle.orders import values
from daemon.cycle.safety.latches import Latches

KEYS = ("programme", "command", "autotune", "load")


def command_furnace(
    now: Instant, name: str, furnace: FurnaceControl, latches: Latches, key: str, value: Any
) -> None:
    if key == "programme":
        furnace.start(now, values.text(value))
    elif key == "autotune":
        furnace.autotune(values.number(value, 0, 2000))
    elif key == "load":
        furnace.sequencer.set_load(values.number(value, 0, 1e8))
    elif (word := values.choice(value, ("hold", "resume", "abort", "reset"))) == "reset":
        latches.reset(f"furnaces/{name}/")
        furnace.sequencer.forget_failure()
    elif word != "abort":
        furnace.sequencer.hold(word == "hold")
    elif furnace.busy:
        furnace.abort(now, "by the operator", alarm=False)
    else:
        raise RefusedError("nothing is running")
