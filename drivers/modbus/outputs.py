"""Writing to a Modbus device: relays, analog outputs and setpoints."""

from collections.abc import Mapping
from itertools import cycle

from pydantic import Field

from drivers.driver import UnfitError
from drivers.duty import Duty
from drivers.modbus.channels import Row
from drivers.modbus.frames import COIL_OFF, COIL_ON, IllegalRequestError
from drivers.modbus.inputs import Gauge
from drivers.modbus.register import Need, Register, Section
from drivers.modbus.unit import Reader, Unit
from drivers.sample import Sample
from drivers.wire.errors import RefusedError


class Pulse(Section):
    """Function 5 with a duration for its value: the relay closes and the board opens it again."""

    address: int = Field(ge=0, le=0xFFFF, description="Address that pulses the first relay.")
    step_s: float = Field(gt=0, description="Duration of one count.")
    max_steps: int = Field(ge=1, le=0xFFFF, description="Longest pulse, in counts.")


class Relays(Section):
    count: int = Field(ge=1, le=0x10000, description="Number of relays.")
    address: int = Field(default=0, ge=0, le=0xFFFF, description="Coil of the first relay.")
    pulse: Pulse | None = Field(default=None, description="Timed pulse, if the board has one.")


class Coils:
    def __init__(self, unit: Unit, spec: Duty, relays: Relays) -> None:
        self._unit, self._relays, self._lease_s = unit, relays, spec.lease_s
        self._channels = sorted(output.channel for output in spec.outputs)
        self.shortest_pulse_s = relays.pulse.step_s if relays.pulse else None

    async def read(self) -> Mapping[int, bool]:
        first, last = self._channels[0], self._channels[-1]
        if self._relays.pulse:  # the read that such a board's manual shows
            first, last = 1, self._relays.count
        data = await self._unit.read("coil", self._relays.address + first - 1, last - first + 1)
        bits = int.from_bytes(data, "little")
        return {channel: bool(bits >> (channel - first) & 1) for channel in self._channels}

    async def switch_on(self, channel: int) -> None:
        if pulse := self._relays.pulse:
            steps = int(round(self._lease_s / pulse.step_s, 6))  # never longer than the lease
            steps = min(max(steps, 1), pulse.max_steps)
            await self._unit.write_coil(pulse.address + channel - 1, steps)
        else:
            await self._unit.write_coil(self._relays.address + channel - 1, COIL_ON)

    async def switch_off(self, channel: int) -> None:
        await self._unit.write_coil(self._relays.address + channel - 1, COIL_OFF)

    async def cut_short(self, channel: int) -> None:
        assert self._relays.pulse
        await self._unit.write_coil(self._relays.pulse.address + channel - 1, 1)


class AnalogOutputs:
    shortest_pulse_s = None

    def __init__(self, unit: Unit, spec: Duty, row: Row) -> None:
        self._unit = unit
        self.gauges = {each.channel: Gauge(row.channel(each.channel)) for each in spec.outputs}
        self._registers = {number: g.channel.register for number, g in self.gauges.items()}

    def adopt(self, settings: Reader) -> None:
        """Scale each output as the device is set."""
        for number, gauge in self.gauges.items():
            try:
                self._registers[number] = gauge.register(
                    [settings.found[s] for s in gauge.settings]
                )
            except ValueError as error:
                raise UnfitError(f"output {number}: {error}") from None

    async def read(self) -> Mapping[int, float]:
        first = min(register.address for register in self._registers.values())
        end = max(register.address + register.count for register in self._registers.values())
        data = await self._unit.read("holding", first, end - first)
        levels = {}
        for number, register in self._registers.items():
            sample = register.decoder(first)(data, 0.0)
            if sample.value is None:
                raise RefusedError(f"output {number}: {sample.fault}")
            levels[number] = sample.value
        return levels

    async def set_level(self, channel: int, level: float) -> None:
        register = self._registers[channel]
        await self._unit.write_registers(register.address, register.encode(level))

    async def switch_on(self, channel: int) -> None:
        await self.set_level(channel, 1.0)

    async def switch_off(self, channel: int) -> None:
        await self.set_level(channel, 0.0)

    cut_short = switch_off


class RegisterDial:
    """Every other read goes to one of the register's needs, as a read is one transaction.

    An unmet need spoils the read-back but bars no write, so that a controller can still be parked.
    """

    def __init__(self, unit: Unit, register: Register, *, eeprom: bool) -> None:
        self._device, self._register = unit, register
        self._decode = register.decoder(register.address)
        self.unit, self.eeprom = register.sample_unit, eeprom
        self._needs = cycle(register.needs)
        self._faults: dict[Need, str | None] = dict.fromkeys(register.needs)
        self._last: Sample | None = None  # stands in while a need is read

    def nearest(self, value: float) -> float:
        held = self._decode(self._register.encode(value), 0.0).value
        if held is None:
            raise ValueError(f"{value:g} is one of the register's fault codes")
        return held

    async def read(self) -> Sample:
        sample, self._last = self._last, None
        if sample and self._faults:
            await self._check(next(self._needs))
        else:
            data = await self._device.read("holding", self._register.address, self._register.count)
            sample = self._last = self._decode(data, self._device.clock.monotonic())
        fault = next(filter(None, self._faults.values()), None)
        return sample._replace(value=None, fault=fault) if fault else sample

    async def _check(self, need: Need) -> None:
        try:
            data = await self._device.read(need.table, need.address, 1)
        except IllegalRequestError as error:
            self._faults[need] = f"its {need.table} {need.address} cannot be read: {error}"
        else:
            self._faults[need] = None if int.from_bytes(data) == need.equals else need.message

    async def write(self, value: float) -> None:
        if self.eeprom:  # the value from before this write would call for another
            self._last = None
        await self._device.write_registers(self._register.address, self._register.encode(value))
