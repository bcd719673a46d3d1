"""Where a value lives in a Modbus device, and how its bytes become a sample."""

import math
import struct
from collections.abc import Callable, Mapping
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, model_validator

from drivers.sample import Sample

Table = Literal["input", "holding", "coil", "discrete"]
BIT_TABLES = ("coil", "discrete")

_FORMATS = {"int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "float32": "f"}
_UNPACKERS = {name: struct.Struct(">" + code).unpack_from for name, code in _FORMATS.items()}
_TO_CELSIUS = {"°C": (1.0, 0.0), "°F": (5 / 9, -32 * 5 / 9), "K": (1.0, -273.15)}  # gain, shift
_SPELLINGS = {"C": "°C", "degC": "°C", "℃": "°C", "F": "°F", "degF": "°F", "℉": "°F"}
_LOOP_ZERO_MA, _LOOP_SPAN_MA = 4.0, 16.0
_LOOP_LEAST_MA, _LOOP_MOST_MA = 3.8, 20.5  # NAMUR NE 43: only between these is it a measurement
_LOOP_FAILED_LOW_MA, _LOOP_FAILED_HIGH_MA = 3.6, 21.0
_FLOAT32_ULPS = 2.0**29  # of a double, in one of a float32

_Unit = Annotated[str, AfterValidator(lambda unit: _SPELLINGS.get(unit, unit))]


class Plain(NamedTuple):
    type: str
    scale: float
    offset: float
    unit: str

    def samples(self, data: bytes, starts: Mapping[str, int], time_s: float) -> dict[str, Sample]:
        """Of registers that are alike, each at its byte of the data."""
        kind, scale, offset, unit = self
        unpack, step, new = _UNPACKERS[kind], abs(scale), tuple.__new__
        return {
            name: new(Sample, (unpack(data, start)[0] * scale + offset, unit, time_s, step, None))
            for name, start in starts.items()
        }


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Loop(Section):
    low: float = Field(description="The value at 4 mA.")
    high: float = Field(description="The value at 20 mA.")
    unit: _Unit = Field(default="°C", description="Unit of low and high.")


class Need(Section):
    table: Table = Field(default="holding", description="Modbus table of the setting.")
    address: int = Field(ge=0, le=0xFFFF, strict=True, description="Its zero-based address.")
    equals: int = Field(ge=0, le=0x7FFF, description="What it must hold.")
    message: str = Field(description="The fault if it holds anything else.")


class Register(Section):
    table: Table = Field(description="Modbus table: input, holding, coil or discrete.")
    address: int = Field(
        ge=0, le=0xFFFF, strict=True, description="Zero-based: a manual's 30001 is input 0."
    )
    type: Literal["int16", "uint16", "int32", "uint32", "float32"] = Field(
        default="int16", description="Number format. The 32-bit ones take two registers."
    )
    order: Literal["ABCD", "CDAB", "BADC", "DCBA"] = Field(
        default="ABCD", description="Order of the bytes on the wire; A is the most significant."
    )
    scale: float = Field(default=1.0, description="The value is number × scale + offset.")
    offset: float = Field(default=0.0, description="Added after scaling, in the register's unit.")
    fault_codes: tuple[int | float, ...] = Field(
        default=(),
        description="Numbers that mean a broken sensor, before scaling: -2731 or 0xF555 alike.",
    )
    unit: _Unit = Field(
        default="°C",
        description="Unit after scaling. °F and K become °C; mV, ohm and others are passed on.",
    )
    bit: int | None = Field(
        default=None, ge=0, le=31, description="Read only this bit; 0 is the least significant."
    )
    loop: Loop | None = Field(
        default=None,
        description="A 4-20 mA range; scale and offset then give mA. Outside 3.8-20.5 is a fault.",
    )
    needs: tuple[Need, ...] = Field(
        default=(), description="Settings of the device without which the value is a fault."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.is_bit:
            for key in ("type", "order", "scale", "offset", "fault_codes", "bit", "loop"):
                if getattr(self, key) != Register.model_fields[key].default:
                    raise ValueError(f"a {self.table} is a single bit, so it takes no {key}")
        if self.scale == 0:
            raise ValueError("scale must not be 0")
        if self.address + self.count > 0x10000:
            raise ValueError(f"a {self.type} at {self.address} runs past the last address")
        self._fault_patterns()
        self._check_bit()
        self._check_loop()
        return self

    def _check_bit(self) -> None:
        if self.bit is None:
            return
        if self.type == "float32" or self.bit >= 8 * self._size:
            raise ValueError(f"a {self.type} has no bit {self.bit}")
        if self.scale != 1 or self.offset or self.loop:
            raise ValueError("a bit is 0 or 1, so it takes no scale, offset or loop")

    def _check_loop(self) -> None:
        if self.loop and self.loop.low == self.loop.high:
            raise ValueError("a loop's low and high must differ")
        if self.loop and self.unit not in ("mA", Register.model_fields["unit"].default):
            raise ValueError("with a loop, scale and offset must give mA: put the unit in the loop")

    @property
    def is_bit(self) -> bool:
        return self.table in BIT_TABLES

    @property
    def count(self) -> int:
        """How many addresses the value takes."""
        return self._size // 2

    @property
    def _size(self) -> int:
        return 4 if self.type.endswith("32") else 2

    @property
    def sample_unit(self) -> str:
        if self.is_bit or self.bit is not None:
            return ""
        unit = self.loop.unit if self.loop else self.unit
        return "°C" if unit in _TO_CELSIUS else unit

    @property
    def resolution(self) -> float:
        """One count, in the sample's unit. A float has none."""
        return 0.0 if self.type == "float32" else abs(self._scaling()[0])

    @property
    def write_problem(self) -> str | None:
        if self.table != "holding" or self.bit is not None or self.loop:
            return "only a whole holding register, without bit or loop, can be written"
        return None

    def number(self, data: bytes) -> float:
        """The unscaled number, from the data of a read that began here."""
        if self.is_bit:
            return data[0] & 1
        raw = bytes(data[place] for place in self._places())
        number: float = struct.unpack(">" + _FORMATS[self.type], raw)[0]
        return number if self.bit is None else int(number) >> self.bit & 1

    def encode(self, value: float) -> bytes:
        """The data that writes the nearest value; ValueError if the register cannot hold it."""
        scale, offset = self._scaling()
        number = (value - offset) / scale
        try:
            whole = round(number)  # also refuses NaN and infinity
            raw = struct.pack(
                ">" + _FORMATS[self.type], number if self.type == "float32" else whole
            )
        except (OverflowError, ValueError, struct.error):
            kind = f"{self.type} at scale {self.scale:g}"
            raise ValueError(f"{value:g} does not fit the register ({kind})") from None
        return bytes(byte for _, byte in sorted(zip(self._places(), raw, strict=True)))

    def decoder(self, first_address: int) -> Callable[[bytes, float], Sample]:
        """A function from the data of a read that began at `first_address`, and its time."""
        index = self.address - first_address
        if self.is_bit:
            byte, bit = divmod(index, 8)
            return lambda data, time_s: Sample(float(data[byte] >> bit & 1), "", time_s, 1.0)
        return self._number_decoder(2 * index)

    @property
    def plain(self) -> Plain | None:
        """The commonest case: a whole number that is only scaled, and needs no check."""
        if self.is_bit or self.order != "ABCD" or self.type == "float32" or self._has_meanings:
            return None
        return Plain(self.type, *self._scaling(), self.sample_unit)

    @property
    def _has_meanings(self) -> bool:
        """Some numbers mean other than themselves, scaled."""
        scale, offset = self._scaling()
        overflows = not math.isfinite(abs(scale) * 2.0**32 + abs(offset))
        return bool(self.fault_codes or self.bit is not None or self.loop or overflows)

    def _places(self) -> list[int]:
        """Where on the wire each byte is, the most significant first."""
        letters = sorted(self.order)[: self._size]
        on_wire = [letter for letter in self.order if letter in letters]
        return [on_wire.index(letter) for letter in letters]

    def _scaling(self) -> tuple[float, float]:
        """Scale and offset from the number to the sample's unit."""
        scale, offset, unit = self.scale, self.offset, self.unit if self.bit is None else ""
        if self.loop:
            per_ma = (self.loop.high - self.loop.low) / _LOOP_SPAN_MA
            scale, offset = scale * per_ma, (offset - _LOOP_ZERO_MA) * per_ma + self.loop.low
            unit = self.loop.unit
        gain, shift = _TO_CELSIUS.get(unit, (1.0, 0.0))
        return scale * gain, offset * gain + shift

    def _number_decoder(self, start: int) -> Callable[[bytes, float], Sample]:
        unpack = _UNPACKERS[self.type]
        places = [start + place for place in self._places()]
        scale, offset = self._scaling()
        is_float = self.type == "float32"
        step = self.resolution
        unit, faults = self.sample_unit, self._fault_patterns()

        def decode(data: bytes, time_s: float) -> Sample:
            raw = bytes([data[place] for place in places])
            if raw in faults:
                fault = f"the device gives its fault code 0x{raw.hex().upper()}"
                return Sample(None, unit, time_s, step, fault)
            number = unpack(raw)[0]
            if self.bit is not None:
                number = number >> self.bit & 1
            value = number * scale + offset
            if not math.isfinite(value):
                return Sample(None, unit, time_s, step, "the device gives no finite number")
            if self.loop and (problem := _loop_problem(number * self.scale + self.offset)):
                return Sample(None, unit, time_s, step, problem)
            resolution = math.ulp(number) * _FLOAT32_ULPS * abs(scale) if is_float else step
            return Sample(value, unit, time_s, resolution)

        return decode

    def _fault_patterns(self) -> frozenset[bytes]:
        """Manuals print a code signed or in hex, so codes are compared as bit patterns."""
        patterns = set()
        for code in self.fault_codes:
            try:
                patterns.add(self._pattern(code))
            except (OverflowError, struct.error):
                raise ValueError(f"fault code {code} does not fit the type {self.type}") from None
            if self.type == "float32" and isinstance(code, int) and 0 <= code <= 0xFFFFFFFF:
                patterns.add(code.to_bytes(4))
        return frozenset(patterns)

    def _pattern(self, code: float) -> bytes:
        if self.type == "float32":
            return struct.pack(">f", code)
        if code != int(code):
            raise ValueError(f"fault code {code} is not whole: codes are compared before scaling")
        return int(code).to_bytes(self._size, "big", signed=code < 0)


def _loop_problem(current_ma: float) -> str | None:
    current_ma = round(current_ma, 5)
    if _LOOP_LEAST_MA <= current_ma <= _LOOP_MOST_MA:
        return None
    if current_ma <= _LOOP_FAILED_LOW_MA:
        cause = "the wire is broken or the transmitter has failed"
    elif current_ma >= _LOOP_FAILED_HIGH_MA:
        cause = "the wire is shorted or the transmitter has failed"
    else:
        cause = "the transmitter is out of its range"
    return f"the loop carries {current_ma:.2f} mA: {cause}"
