"""Sparkplug B payloads: writes births, data and deaths, and reads commands."""

import struct
from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache
from typing import Any, NamedTuple

from daemon.base.points import Value
from daemon.edges.sparkplug.wire import MalformedError, fields, fixed_64, sized, varint, whole

# Field numbers: of a payload, a metric, a set of properties, and a property.
_SENT, _METRICS, _SEQ = 1, 2, 3
_NAME, _ALIAS, _TIME, _DATATYPE, _HISTORICAL, _NULL, _PROPERTIES = 1, 2, 3, 4, 5, 7, 9
_INT, _LONG, _FLOAT, _DOUBLE, _BOOLEAN, _STRING = range(10, 16)
_KEYS, _VALUES = 1, 2
_TYPE, _PROPERTY_INT = 1, 3

LARGEST_COMMAND_BYTES = 32_768
MOST_WRITES = 32
_MOST_FIELDS = 64
HISTORICAL = whole(_HISTORICAL, 1)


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
_IS_NULL = whole(_NULL, 1)
_DOUBLE_KEY = fixed_64(_DOUBLE, b"")
_METRIC_KEY = sized(_METRICS, b"")[:1]
_pack_double = struct.Struct("<d").pack

Property = tuple[str, DataType, Value]


def declaration(name: str, datatype: DataType) -> bytes:
    return sized(_NAME, name.encode()) + whole(_DATATYPE, datatype)


def alias(number: int) -> bytes:
    return whole(_ALIAS, number)


@lru_cache(maxsize=16)
def stamp(time_ms: int) -> bytes:
    return whole(_TIME, max(time_ms, 0))


@lru_cache(maxsize=256)
def properties(*given: Property) -> bytes:
    keys = (sized(_KEYS, key.encode()) for key, _, _ in given)
    values = (
        sized(_VALUES, whole(_TYPE, datatype) + _value(datatype, value, _PROPERTY_INT))
        for _, datatype, value in given
    )
    return sized(_PROPERTIES, b"".join((*keys, *values)))


def metric(head: bytes, datatype: DataType, value: Any) -> bytes:
    """`head` joins any of `declaration`, `alias`, `stamp`, `HISTORICAL` and `properties`."""
    if value is None:
        body = head + _IS_NULL
    elif datatype is DataType.DOUBLE:
        body = head + _DOUBLE_KEY + _pack_double(value)
    else:
        body = head + _value(datatype, value, _INT)
    return _METRIC_KEY + varint(len(body)) + body


def payload(sent_ms: int, metrics: Iterable[bytes], seq: int | None) -> bytes:
    number = b"" if seq is None else whole(_SEQ, seq)
    return b"".join((whole(_SENT, max(sent_ms, 0)), *metrics, number))


def _value(datatype: DataType, value: Any, int_field: int) -> bytes:
    """Metrics and properties have the same value fields in the same order."""
    shift = int_field - _INT
    if datatype is DataType.STRING:
        return sized(_STRING + shift, value.encode(errors="replace"))
    if datatype is DataType.BOOLEAN:
        return whole(_BOOLEAN + shift, int(value))
    if datatype is DataType.INT64:
        return whole(_LONG + shift, value % 2**64)
    return whole(int_field, value % 2**32)


class Write(NamedTuple):
    name: str | None
    alias: int | None
    time_ms: int | None  # the payload's, or else the metric's
    value: Value


def decode_command(data: bytes) -> list[Write]:
    """Raises MalformedError, and nothing else."""
    if len(data) > LARGEST_COMMAND_BYTES:
        raise MalformedError(f"it is over {LARGEST_COMMAND_BYTES} bytes")
    top = _few_fields(data)
    sent_ms = _field(dict(top), _SENT, int)
    metrics = [_field({field: it}, field, bytes) for field, it in top if field == _METRICS]
    if not 1 <= len(metrics) <= MOST_WRITES:
        raise MalformedError(f"it must have 1 to {MOST_WRITES} metrics")
    return [_write(dict(_few_fields(each)), sent_ms) for each in metrics]


def _few_fields(data: bytes) -> list[tuple[int, int | bytes]]:
    found = []
    for field in fields(data):
        found.append(field)
        if len(found) > _MOST_FIELDS:
            raise MalformedError("it has too many fields")
    return found


def _field(found: dict[int, int | bytes], field: int, kind: type) -> Any:
    content = found.get(field)
    if content is not None and not isinstance(content, kind):
        raise MalformedError("a field has the wrong type")
    return content


def _write(found: dict[int, int | bytes], sent_ms: int | None) -> Write:
    if _field(found, _HISTORICAL, int):
        raise MalformedError("a command cannot be historical")
    try:
        name = _field(found, _NAME, bytes)
        return Write(
            name.decode() if name else None,
            _field(found, _ALIAS, int),
            _field(found, _TIME, int) if sent_ms is None else sent_ms,
            None if _field(found, _NULL, int) else _written(found),
        )
    except (UnicodeDecodeError, struct.error):
        raise MalformedError("a text or number in it is malformed") from None


def _written(found: dict[int, int | bytes]) -> Value:
    given = [field for field in found if _INT <= field <= _STRING]
    if len(given) != 1:
        raise MalformedError("a metric needs one number, Boolean or text, or is_null")
    field = given[0]
    content = _field(found, field, bytes if field in (_FLOAT, _DOUBLE, _STRING) else int)
    if field == _STRING:
        return str(content, "utf-8")
    if field == _BOOLEAN:
        return bool(content)
    if field == _DOUBLE:
        return float(struct.unpack("<d", content)[0])
    if field == _FLOAT:
        return float(f"{struct.unpack('<f', content)[0]:.7g}")  # 18.1, not 18.100000381
    return _integer(content, _field(found, _DATATYPE, int), 32 if field == _INT else 64)


def _integer(raw: int, datatype: int, field_bits: int) -> int:
    """Hosts differ on whether they extend a sign beyond the type's width, so mask to it."""
    if datatype in _UNSIGNED_BITS:
        return raw % (1 << _UNSIGNED_BITS[datatype])
    half = 1 << min(_SIGNED_BITS.get(datatype, 64), field_bits) - 1
    return (raw + half) % (2 * half) - half
