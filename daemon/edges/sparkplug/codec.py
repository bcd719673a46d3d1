"""Sparkplug B payloads: writes births, data and deaths, and reads commands."""

from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache
from typing import Any, NamedTuple

from google.protobuf.message import DecodeError

from daemon.base.points import Value
from daemon.edges.sparkplug.schema import Payload, Properties

LARGEST_COMMAND_BYTES = 32_768
MOST_WRITES = 32


class MalformedError(ValueError):
    """The message never quotes the payload."""


class DataType(IntEnum):
    INT8 = 1
    INT16 = 2
    INT32 = 3
    INT64 = 4
    UINT8 = 5
    UINT16 = 6
    UINT32 = 7
    UINT64 = 8
    DOUBLE = 10
    BOOLEAN = 11
    STRING = 12


_SIGNED_BITS = {1: 8, 2: 16, 3: 32, 4: 64}
_UNSIGNED_BITS = {5: 8, 6: 16, 7: 32, 8: 64}

Property = tuple[str, DataType, Value]
Metric = dict[str, Any]  # by the names of the schema's fields


@lru_cache(maxsize=256)
def properties(*given: Property) -> Any:
    return Properties(
        keys=[key.encode() for key, _, _ in given],
        values=[{"type": datatype} | _value(datatype, value) for _, datatype, value in given],
    )


def metric(time_ms: int, datatype: DataType, value: Value, **fields: Any) -> Metric:
    return {"timestamp": max(time_ms, 0), **_value(datatype, value), **fields}


def declared(name: str, time_ms: int, datatype: DataType, value: Value, **fields: Any) -> Metric:
    """A metric with its name and datatype, as births and deaths have it."""
    return metric(time_ms, datatype, value, name=name.encode(), **fields) | {"datatype": datatype}


def payload(sent_ms: int, metrics: Iterable[Metric], seq: int | None) -> bytes:
    return bytes(Payload(timestamp=max(sent_ms, 0), metrics=metrics, seq=seq).SerializeToString())


def _value(datatype: DataType, value: Any) -> dict[str, Any]:
    if value is None:
        return {"is_null": True}
    if datatype is DataType.DOUBLE:
        return {"double_value": float(value)}
    if datatype is DataType.STRING:
        return {"string_value": value.encode(errors="replace")}
    if datatype is DataType.BOOLEAN:
        return {"boolean_value": value}
    if datatype is DataType.INT64:
        return {"long_value": value % 2**64}
    return {"int_value": value % 2**32}


class Write(NamedTuple):
    name: str | None
    alias: int | None
    time_ms: int | None  # the payload's, or else the metric's
    value: Value


def decode_command(data: bytes) -> list[Write]:
    """Raises MalformedError, and nothing else."""
    if len(data) > LARGEST_COMMAND_BYTES:
        raise MalformedError(f"it is over {LARGEST_COMMAND_BYTES} bytes")
    try:
        command = Payload.FromString(data)
    except (DecodeError, RecursionError):
        raise MalformedError("it is not a Protocol Buffers message") from None
    if not 1 <= len(command.metrics) <= MOST_WRITES:
        raise MalformedError(f"it must have 1 to {MOST_WRITES} metrics")
    sent_ms = command.timestamp if command.HasField("timestamp") else None
    try:
        return [_write(each, sent_ms) for each in command.metrics]
    except UnicodeDecodeError:
        raise MalformedError("a text in it is malformed") from None


def _write(message: Any, sent_ms: int | None) -> Write:
    found: Metric = {field.name: content for field, content in message.ListFields()}
    if message.is_historical:
        raise MalformedError("a command cannot be historical")
    return Write(
        message.name.decode() or None,
        found.get("alias"),
        found.get("timestamp") if sent_ms is None else sent_ms,
        None if message.is_null else _written(found),
    )


def _written(found: Metric) -> Value:
    match [(field, content) for field, content in found.items() if field.endswith("_value")]:
        case [("string_value", text)]:
            return str(text, "utf-8")
        case [("float_value", number)]:
            return float(f"{number:.7g}")  # 18.1, not 18.100000381
        case [("int_value", raw)]:
            return _integer(raw, found.get("datatype", 0), 32)
        case [("long_value", raw)]:
            return _integer(raw, found.get("datatype", 0), 64)
        case [(_, bool() | float() as plain)]:
            return plain
    raise MalformedError("a metric needs one number, Boolean or text, or is_null")


def _integer(raw: int, datatype: int, field_bits: int) -> int:
    """Hosts differ on whether they extend a sign beyond the type's width, so mask to it."""
    if datatype in _UNSIGNED_BITS:
        return raw % (1 << _UNSIGNED_BITS[datatype])
    half = 1 << min(_SIGNED_BITS.get(datatype, 64), field_bits) - 1
    return (raw + half) % (2 * half) - half
