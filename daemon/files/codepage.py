"""Telling Windows-1250 (Central European) from Windows-1251 (Cyrillic)."""

import re

# A Cyrillic word is all high bytes; a Latin one has its accented letters among plain ones.
# Four in a row count even beside a plain letter, as in a heading that begins with a Latin T.
_CYRILLIC = re.compile(
    rb"[\xc0-\xff]{4,}|(?<![A-Za-z\xc0-\xff])[\xc0-\xff]{3}(?![A-Za-z\xc0-\xff])|\xb0\xd1"
)
_ACCENTED = rb"[\x8a\x8c-\x8f\x9a\x9c-\x9f\xa3\xa5\xaa\xaf\xb3\xb9\xba\xbc\xbe-\xff]"
_LATIN = re.compile(rb"[A-Za-z]" + _ACCENTED + rb"|" + _ACCENTED + rb"[A-Za-z]")
_UTF8 = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
_HIGH = bytes(range(0x80, 0x100))
_SAMPLE_BYTES = 200_000
_MAJORITY = 3


def code_page(data: bytes) -> str:
    """The encoding of bytes that are not UTF-8. Raises ValueError with the cause of any doubt."""
    first = re.search(rb"[\x80-\xff]", data)
    start = max(0, first.start() - 1) if first else 0
    sample = data[start : start + _SAMPLE_BYTES]
    high = len(sample) - len(sample.translate(None, _HIGH))
    if sum(map(len, _UTF8.findall(sample))) > high / 2:
        raise ValueError("the file mixes UTF-8 with another encoding")
    if data.decode("cp1250", "replace") == data.decode("cp1251", "replace"):
        return "cp1250"  # only signs that both share, such as °
    latin, cyrillic = len(_LATIN.findall(sample)), len(_CYRILLIC.findall(sample))
    if latin > _MAJORITY * cyrillic:
        return "cp1250"
    if cyrillic > _MAJORITY * latin:
        return "cp1251"
    raise ValueError("the encoding could be Windows-1250 or Windows-1251")
