"""Arming a module's host watchdog, so that its outputs drop when Modbus traffic stops."""

import math
from collections.abc import AsyncIterator
from typing import Literal, NamedTuple

from pydantic import Field

from drivers.driver import UnfitError
from drivers.duty import Duty
from drivers.modbus.frames import COIL_OFF, COIL_ON
from drivers.modbus.register import Section
from drivers.modbus.unit import Reader, Span, Unit

_REWRITE_AFTER_S = 600.0  # a setting that does not stick must not wear out the EEPROM


class Fallback(Section):
    """A value per output that the module takes by itself; 0 is off."""

    table: Literal["coil", "holding"]
    address: int = Field(ge=0, le=0xFF00, description="That of the first output.")
    store: int | None = Field(default=None, ge=0, le=0xFFFF, description="Coil that stores it.")


class Watchdog(Section):
    address: int = Field(ge=0, le=0xFFFF, description="Holding register of the time, in seconds.")
    min_s: int = Field(default=1, ge=1)
    max_s: int = Field(default=0xFFFF, ge=1, le=0xFFFF)
    safe: Fallback
    power_on: Fallback | None = None


class _Setting(NamedTuple):
    name: str
    span: Span
    value: int
    store: int | None = None


class Arming:
    """Writes only the settings that are wrong, and believes only what it reads back."""

    def __init__(self, unit: Unit, spec: Duty, watchdog: Watchdog) -> None:
        self._unit = unit
        self._settings = [
            _Setting(
                f"{name} value of output {output.channel}",
                Span(fallback.table, fallback.address + output.channel - 1, 1),
                0,
                fallback.store,
            )
            for name, fallback in (("safe", watchdog.safe), ("power-on", watchdog.power_on))
            if fallback
            for output in spec.outputs
        ]
        # Last, so that it never trips into a safe value of "on".
        time_s = min(max(int(spec.lease_s), watchdog.min_s), watchdog.max_s)
        self._settings.append(_Setting("time", Span("holding", watchdog.address, 1), time_s))
        self._reader = Reader(unit, [setting.span for setting in self._settings])
        self._unstored: set[int] = set()
        self._rewrite_at_s = -math.inf

    async def steps(self) -> AsyncIterator[None]:
        async for _ in self._reader.round():
            yield
        if (self._wrong() or self._unstored) and self._unit.clock.monotonic() >= self._rewrite_at_s:
            async for _ in self._correct():
                yield
            if self._wrong():
                self._rewrite_at_s = self._unit.clock.monotonic() + _REWRITE_AFTER_S
        if wrong := self._wrong():
            name, _, value, _ = wrong[0]
            raise UnfitError(f"the watchdog is not armed: its {name} does not read back as {value}")

    async def _correct(self) -> AsyncIterator[None]:
        for _, span, value, store in self._wrong():
            yield
            if store is not None:
                self._unstored.add(store)
            if span.is_bit:
                await self._unit.write_coil(span.address, COIL_OFF)
            else:
                await self._unit.write_registers(span.address, value.to_bytes(2))
        for store in sorted(self._unstored):
            yield
            await self._unit.write_coil(store, COIL_ON)
            self._unstored.remove(store)
        yield
        async for _ in self._reader.round():
            yield

    def _wrong(self) -> list[_Setting]:
        wrong = []
        for setting in self._settings:
            data = self._reader.found[setting.span]
            if isinstance(data, str):
                raise UnfitError(f"the watchdog's {setting.name} cannot be read: {data}")
            if int.from_bytes(data) != setting.value:
                wrong.append(setting)
        return wrong
