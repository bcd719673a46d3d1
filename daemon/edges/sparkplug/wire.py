"""As much of the Protocol Buffers encoding as Sparkplug needs."""

from collections.abc import Iterator

_VARINT, _FIXED_64, _SIZED, _FIXED_32 = 0, 1, 2, 5
_WIDTHS = {_FIXED_64: 8, _FIXED_32: 4}
_LONGEST_VARINT_BITS = 70
_SMALL = [bytes([number]) for number in range(0x80)]


class MalformedError(ValueError):
    """The message never quotes the payload."""


def varint(number: int) -> bytes:
    if number < 0x80:
        return _SMALL[number]
    out = bytearray()
    while number >= 0x80:
        out.append(number & 0x7F | 0x80)
        number >>= 7
    out.append(number)
    return bytes(out)


def whole(field: int, number: int) -> bytes:
    return varint(field << 3 | _VARINT) + varint(number)


def sized(field: int, content: bytes) -> bytes:
    return varint(field << 3 | _SIZED) + varint(len(content)) + content


def fixed_64(field: int, content: bytes) -> bytes:
    return varint(field << 3 | _FIXED_64) + content


def fields(data: bytes) -> Iterator[tuple[int, int | bytes]]:
    """Each field's number, and its varint or its bytes."""
    at = 0
    while at < len(data):
        key, at = _read_varint(data, at)
        field, kind = key >> 3, key & 7
        if field == 0 or kind not in (_VARINT, _SIZED, *_WIDTHS):
            raise MalformedError("it is not a Protocol Buffers message")
        number, at = (_WIDTHS[kind], at) if kind in _WIDTHS else _read_varint(data, at)
        if kind == _VARINT:
            yield field, number
        elif at + number > len(data):
            raise MalformedError("it is cut short")
        else:
            yield field, data[at : at + number]
            at += number


def _read_varint(data: bytes, at: int) -> tuple[int, int]:
    number = 0
    for shift, byte in zip(range(0, _LONGEST_VARINT_BITS, 7), data[at : at + 10], strict=False):
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            return number & 0xFFFF_FFFF_FFFF_FFFF, at + shift // 7 + 1
    raise MalformedError("a number in it has no end")
