"""The tables of `[[faults]]`. A new kind is a table here, and code that asks whether it is on."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field

from simulator.scenario.base import Share, Table


class FaultTable(Table):
    """`at_s` and `for_s` are simulated time. Without them it begins at once, and stays."""

    aims_at: ClassVar[str] = "instrument"  # what `target` names

    kind: str
    target: str
    at_s: float = Field(default=0, ge=0)
    for_s: float | None = Field(default=None, gt=0)


class Silent(FaultTable):
    kind: Literal["silent"]


class Reboot(FaultTable):
    """The instrument starts afresh at `at_s`, and is silent while it does."""

    kind: Literal["reboot"]
    for_s: float | None = Field(default=1, gt=0)


class BrokenSensor(FaultTable):
    kind: Literal["broken-sensor"]
    channel: int | None = Field(default=None, ge=1)


class StuckOutput(FaultTable):
    kind: Literal["stuck-output"]
    channel: int | None = Field(default=None, ge=1)  # needed, but a site's heater can imply it
    on: bool = True


class HeaterFault(FaultTable):
    aims_at = "heater"

    kind: Literal["dead-heater", "welded", "lockout"]


class EmergencyStop(FaultTable):
    aims_at = "site"

    kind: Literal["emergency-stop"]
    target: str = "site"


class DeadFan(FaultTable):
    aims_at = "fan"

    kind: Literal["dead-fan"]


class StuckSwitch(FaultTable):
    aims_at = "fan"

    kind: Literal["stuck-switch"]
    on: bool = True


class Replaced(FaultTable):
    """The new meter shows `count`, and stays."""

    aims_at = "meter"

    kind: Literal["replaced"]
    count: float = Field(default=0, ge=0, le=1e12)


class Leak(FaultTable):
    """It passes the meter, and warms nothing."""

    aims_at = "meter"

    kind: Literal["leak"]
    power_kw: float = Field(gt=0, le=1e5)


class Operated(FaultTable):
    """A contact leaves its resting state, or a door stands open."""

    aims_at = "contact or door"

    kind: Literal["operated"]


class Misreading(FaultTable):
    """Changes what instruments read of a quantity, and not what is true."""

    aims_at = "quantity"


class Frozen(Misreading):
    kind: Literal["frozen"]


class Clipped(Misreading):
    kind: Literal["clipped"]
    at_c: float = Field(ge=-273, le=3000)


class Offset(Misreading):
    kind: Literal["offset"]
    by_k: float = Field(default=0, ge=-3000, le=3000)
    k_h: float = Field(default=0, ge=-1e4, le=1e4)


class Displaced(Misreading):
    """Without `to`, a furnace's sensor falls into its room, and any other outdoors."""

    kind: Literal["displaced"]
    to: str | None = None
    lag_s: float = Field(default=120, ge=0.001)


class SporadicTable(FaultTable):
    """Strikes a share of its chances, and ends once it has struck `times` times."""

    share: Share = 1
    times: int | None = Field(default=None, ge=1)


class Late(SporadicTable):
    kind: Literal["late"]
    delay_s: float = Field(gt=0, le=3600)


class Damage(SporadicTable):
    kind: Literal["corrupt", "truncate"]


class Noise(SporadicTable):
    aims_at = "port"

    kind: Literal["noise"]
    length: int = Field(default=4, ge=1, le=4096)


class Unasked(SporadicTable):
    aims_at = "port"

    kind: Literal["unasked"]
    every_s: float = Field(default=1, ge=0.001)
    hex: str | None = Field(default=None, pattern=r"^([0-9A-Fa-f]{2} ?)+$")


class PortFault(FaultTable):
    aims_at = "port"

    kind: Literal["echo", "vanish"]


AnyFaultTable = Annotated[
    Silent
    | Reboot
    | BrokenSensor
    | Late
    | Damage
    | Noise
    | Unasked
    | PortFault
    | StuckOutput
    | HeaterFault
    | EmergencyStop
    | DeadFan
    | StuckSwitch
    | Replaced
    | Leak
    | Operated
    | Frozen
    | Clipped
    | Offset
    | Displaced,
    Field(discriminator="kind"),
]
