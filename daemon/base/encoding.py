"""Compact JSON in UTF-8, for the broker and the page."""

import json

from pydantic_core import PydanticSerializationError, to_json


def encoded(content: object, indent: int | None = None) -> bytes:
    try:
        # It prints numbers six times as fast as the json module.
        return to_json(content, indent=indent, inf_nan_mode="null")
    except PydanticSerializationError:  # text that is no Unicode
        text = json.dumps(
            content, ensure_ascii=False, allow_nan=False, indent=indent, separators=(",", ":")
        )
        return text.encode(errors="replace")


def each_encoded(values: list[float | str | None]) -> list[bytes]:
    """In one call. An indent puts each on its own line, and JSON text holds no line break."""
    return encoded(values, indent=0)[2:-2].split(b",\n") if values else []
