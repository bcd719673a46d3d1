"""What a line of input holds, and why one is refused."""

import json
from collections.abc import Collection
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, NamedTuple

from daemon.base.command import Command
from daemon.files.documents import suggestion

MOST_BYTES = 1 << 20
_KEYS = ("time", "sensors", "commands", "reload")
_COMMAND_KEYS = ("point", "value", "id", "time")  # as on MQTT, though the last two are not needed
_LARGEST = 1e30


class BadLineError(Exception):
    """The message is the cause."""


class Line(NamedTuple):
    time: datetime
    sensors: dict[str, float | None]
    commands: list[Command]
    reload: bool


def parse(raw: bytes) -> Line:
    fields = _object(raw)
    refuse_unknown(fields, _KEYS, "unknown key")
    if not isinstance(reload := fields.get("reload", False), bool):
        raise BadLineError("reload: should be true or false")
    sensors, commands = fields.get("sensors", {}), fields.get("commands", [])
    if not isinstance(sensors, dict):
        raise BadLineError('sensors: should be an object, such as {"air": 7.9}')
    if not isinstance(commands, list):
        raise BadLineError("commands: should be a list")
    values = {name: _value(name, value) for name, value in sensors.items()}
    return Line(_time(fields.get("time")), values, [_command(it) for it in commands], reload)


def refuse_unknown(names: Collection[str], known: Collection[str], what: str) -> None:
    for name in names:
        if name not in known:
            raise BadLineError(f"{what} {name[:80]!r}{suggestion(name[:80], list(known))}")


def _object(raw: bytes) -> dict[str, Any]:
    if len(raw) > MOST_BYTES:
        raise BadLineError(f"is longer than {MOST_BYTES} bytes")
    try:
        fields = _DECODER.decode(raw.decode().removeprefix("\ufeff"))
    except UnicodeDecodeError:
        raise BadLineError("is not UTF-8") from None
    except json.JSONDecodeError as error:
        raise BadLineError(f"is not JSON: {error.msg}, at character {error.pos + 1}") from None
    except (ValueError, RecursionError):
        raise BadLineError("has a number that is too long, or is nested too deeply") from None
    if not isinstance(fields, dict):
        raise BadLineError("should be a JSON object")
    return fields


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(fields := dict(pairs)) < len(pairs):
        raise BadLineError("has a key twice")
    return fields


_DECODER = json.JSONDecoder(object_pairs_hook=_unique)


def _time(text: object) -> datetime:
    if isinstance(text, str):
        with suppress(ValueError):
            time = datetime.fromisoformat(text)
            if time.tzinfo is None:
                raise BadLineError(f"time: {text} needs its offset from UTC, such as +01:00 or Z")
            if not 1970 <= time.year < 2200:
                raise BadLineError(f"time: the year {time.year} is out of range")
            return time.astimezone(UTC)
    what = "is missing" if text is None else "is not a time"
    raise BadLineError(f'time: {what}; give one like "2027-01-11T04:00:00+01:00"')


def _value(name: str, value: object) -> float | None:
    if value is None:
        return None
    if isinstance(value, int | float) and abs(value) < _LARGEST:
        return float(value)
    raise BadLineError(f"sensors.{name[:80]}: should be a finite number, or null for a fault")


def _command(given: object) -> Command:
    if not (isinstance(given, dict) and isinstance(given.get("point"), str) and "value" in given):
        raise BadLineError(
            'commands: each should be like {"point": "zones/bay/mode", "value": "off"}'
        )
    refuse_unknown(given, _COMMAND_KEYS, "commands: unknown key")
    return Command(given["point"], given["value"], source="step")
