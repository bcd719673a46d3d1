"""The parser of commands."""

import json
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daemon.base.command import RefusedError
from daemon.edges.desk.request import check, id_in, parse

GOOD = b'{"id": "a1", "time": "2027-01-11T07:00:00+01:00", "point": "zones/bay/mode", "value": 7}'
PIECES = st.sampled_from(
    [
        b"NaN",
        b"1e999",
        b"\\ud800",
        b"\\u0000",
        b'"',
        b"[",
        b"]",
        b"{",
        b"}",
        b",",
        b"null",
        b"9" * 20,
    ]
)
EDITS = st.tuples(st.integers(0, len(GOOD)), st.integers(0, 4), PIECES | st.binary(max_size=2))
VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(st.characters(), max_size=3),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner),
    max_leaves=5,
)


def read(payload):
    request = parse(payload, "test")
    check(request)
    return request


def holding(value):
    return GOOD.replace(b"7}", value + b"}")


@pytest.mark.parametrize("payload", [GOOD, b"\xef\xbb\xbf" + GOOD + b"\r\n"])
def test_a_command_is_read(payload):
    assert read(payload)[:4] == ("a1", datetime(2027, 1, 11, 6, tzinfo=UTC), "zones/bay/mode", 7)


BAD = [
    (holding(b"NaN"), "not finite"),
    (holding(b"[-Infinity]"), "not finite"),
    (holding(b"1e999"), "too large"),
    (holding(b"9" * 400), "too large"),
    (holding(b"9" * 5000), "too large"),
    (holding(b"[" * 9 + b"]" * 9), "nested"),
    (holding(b"[" * 15_000 + b"]" * 15_000), "nested"),
    (holding(b'7, "value": 8'), "twice"),
    (holding(b'{"minutes": 1, "minutes": 2}'), "twice"),
    (holding(b'{"\\ud800": 1}'), "surrogate"),
    (holding(b'"\xff"'), "UTF-8"),
    (holding(b'7, "dry_run": true'), "only id"),
    (holding(b" " * 40_000 + b"7"), "32768 bytes"),
    (GOOD[:-1], "not JSON"),
    (GOOD.replace(b'"time"', b'"when"'), "no time"),
    (GOOD.replace(b"+01:00", b""), "offset"),
    (GOOD.replace(b"zones", b"\\n"), "point must"),
]


@pytest.mark.parametrize(("payload", "reason"), BAD, ids=[reason for _, reason in BAD])
def test_a_bad_command_is_refused_under_its_id(payload, reason):
    with pytest.raises(RefusedError, match=reason):
        read(payload)
    assert id_in(payload) == "a1"


@pytest.mark.parametrize("name", [b"1", b"null", b'""', b'"\\udc00"', b'"%s"' % (b"x" * 129)])
def test_an_id_must_be_short_text(name):
    with pytest.raises(RefusedError, match="id must"):
        read(GOOD.replace(b'"a1"', name))


@settings(derandomize=True, deadline=None, max_examples=300)
@given(VALUES, st.lists(EDITS, max_size=2))
def test_whatever_is_not_refused_is_strict_json(value, edits):
    payload = holding(json.dumps(value).encode())
    for at, cut, piece in edits:
        payload = payload[:at] + piece + payload[at + cut :]
    try:
        request = read(payload)
    except RefusedError:
        return
    fields = [request.id, request.point, request.value]
    text = json.dumps(fields, allow_nan=False, ensure_ascii=False).encode()
    assert json.loads(text) == [json.loads(payload)[key] for key in ("id", "point", "value")]
    assert request.time.utcoffset() is not None
