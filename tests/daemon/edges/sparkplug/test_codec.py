import random

import pytest

from daemon.base.points import Reading
from daemon.edges.sparkplug.catalogue import Catalogue, rows_of
from daemon.edges.sparkplug.codec import MalformedError, decode_command, payload
from tests.support.sparkplug import command, spb


@pytest.mark.parametrize(
    ("metric", "value"),
    [
        ({"datatype": 2, "int_value": 0xFFA9}, -87),
        ({"datatype": 2, "int_value": 0xFFFFFFA9}, -87),
        ({"int_value": 0xFFFFFFA9}, -87),
        ({"datatype": 6, "int_value": 0xFFA9}, 65449),
        ({"datatype": 4, "long_value": 2**64 - 87}, -87),
        ({"datatype": 9, "float_value": 18.1}, 18.1),
        ({"double_value": -0.1}, -0.1),
        ({"boolean_value": False}, False),
        ({"string_value": "žár"}, "žár"),
        ({"is_null": True}, None),
    ],
)
def test_values_of_commands(metric, value):
    (write,) = decode_command(command({"alias": 300} | metric))
    assert (write.alias, write.value, type(write.value)) == (300, value, type(value))


@pytest.mark.parametrize(
    "metrics",
    [
        [],
        [{"alias": 1}],
        [{"alias": 1, "bytes_value": b"x"}],
        [{"alias": 1, "int_value": 1, "is_historical": True}],
        [{"alias": 1, "int_value": 1}] * 33,
        [{"alias": 1, "string_value": "x" * 40_000}],
    ],
)
def test_what_is_no_command(metrics):
    with pytest.raises(MalformedError):
        decode_command(command(*metrics))


@pytest.mark.parametrize(
    ("metric", "cause"),
    [
        ("1001 5001 7001", "one number"),  # an integer and a Boolean
        ("0a01ff 5001", "text"),  # a name that is not UTF-8
        ("1001 7a01ff", "text"),
        ("1001 7a05 41", "not a Protocol Buffers"),  # cut short
    ],
)
def test_what_no_encoder_would_write(metric, cause):
    body = bytes.fromhex(metric)
    with pytest.raises(MalformedError, match=cause):
        decode_command(bytes([0x12, len(body)]) + body)


def test_no_bytes_crash_the_decoder():
    chance = random.Random(7)
    sound = command(
        {"name": "zones/bay/mode", "datatype": 12, "string_value": "off"},
        {"alias": 3, "datatype": 2, "int_value": 0xFFA9},
        {"alias": 4, "float_value": 1.5},
        {"alias": 5, "double_value": 2.5},
    )
    outcomes = set()
    for _ in range(10_000):
        data = bytearray(sound if chance.random() < 0.8 else chance.randbytes(12))
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(data))
            data[at : at + chance.choice((0, 1, 1, 1, 2))] = chance.randbytes(1)
        try:
            outcomes.add(bool(decode_command(bytes(data))))
        except MalformedError:
            outcomes.add(False)
    assert outcomes == {True, False}


NULL_AT_BIRTH = {
    "sensors/on": ("DOUBLE", 20),
    "zones/bay/planned_start": ("STRING", "2027-01-11T05:00:00+01:00"),
    "zones/bay/override_until": ("STRING", "2027-01-11T05:00:00+01:00"),
    "zones/bay/mode": ("STRING", "auto"),
    "zones/bay/in_charge": ("STRING", "model"),
    "zones/bay/limp": ("BOOLEAN", True),
    "heaters/tube-1/on": ("BOOLEAN", True),
    "furnaces/kiln/programme": ("STRING", "bisque"),
    "furnaces/kiln/segment": ("INT32", 2),
    "furnaces/kiln/run/result": ("STRING", "completed"),
    "furnaces/kiln/remaining": ("DOUBLE", 12.0),
}


def test_a_point_that_is_null_at_birth_has_the_type_of_its_later_values():
    catalogue, nulls = Catalogue(()), dict.fromkeys(NULL_AT_BIRTH, Reading(None))
    assert catalogue.learn(nulls)
    birth = spb.NBirth.decode(payload(1, catalogue.birth(rows_of(1, nulls)), 0))
    later = {name: Reading(value) for name, (_, value) in NULL_AT_BIRTH.items()}
    assert not catalogue.learn(later)
    data = spb.NData.decode(payload(2, catalogue.data(rows_of(2, later), False), 1), birth=birth)
    assert {it.name: (it.datatype.name, it.value) for it in data.metrics} == NULL_AT_BIRTH
    assert catalogue.learn({"sensors/on": Reading("text")})
