"""Bytes on disk to text, however the editor saved them."""

import codecs
import unicodedata
from pathlib import Path

from daemon.base.errors import InputError
from daemon.files.codepage import code_page

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, limit_mb: int) -> str:
    """The file's text, with plain newlines and composed accents."""
    return decode(path, read_bytes(path, limit_mb))


def read_bytes(path: Path, limit_mb: int) -> bytes:
    limit = limit_mb * 1024 * 1024
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{path}: is larger than the limit of {limit_mb} MB")
    return data


def decode(path: Path, data: bytes) -> str:
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise _undecodable(path, error, encoding) from None
        try:
            text = data.decode(code_page(data))
        except UnicodeDecodeError as second:
            raise _undecodable(path, second, "UTF-8, Windows-1250 or 1251") from None
        except ValueError as doubt:
            raise _undecodable(path, error, encoding, f", and {doubt}") from None
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))


def _undecodable(path: Path, error: UnicodeDecodeError, encoding: str, why: str = "") -> InputError:
    line = error.object.count(b"\n", 0, error.start) + 1
    name = encoding.removesuffix("-sig").replace("utf", "UTF")
    return InputError(
        f"{path}: line {line}: byte 0x{error.object[error.start]:02X} is not {name}{why}; "
        "save the file as UTF-8"
    )


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 with no mark: every other byte of plain letters is zero.
    head = data[:200]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) / 4:
        return "utf-16-be"
    return "utf-8"
