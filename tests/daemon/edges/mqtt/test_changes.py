import pytest

from daemon.base.points import Quality, Reading
from daemon.edges.mqtt.changes import ChangeFilter


def passed(deadbands, readings, name="sensors/air"):
    changes = ChangeFilter(deadbands)
    return [it.value for it in readings if changes.changed({name: it})]


@pytest.mark.parametrize(
    ("deadbands", "values", "expected"),
    [
        ({"sensors/*": 0.1}, [0.2, 0.24, 0.28, 0.3, 0.21, 0.19], [0.2, 0.3, 0.19]),
        ({}, [1.0, 1.0001, 1.001], [1.0, 1.001]),
        ({"*": 9, "sensors/*": 2}, [0, 1, 2], [0, 2]),
        ({"sensors/air*": 9, "sensors/air": 0}, [0, 1], [0, 1]),
        ({"*": 9}, [False, True, True, "a", "b", None, 1], [False, True, "a", "b", None, 1]),
    ],
)
def test_deadbands(deadbands, values, expected):
    assert passed(deadbands, map(Reading, values)) == expected


def test_a_nan_goes_once():
    values = [1.0, float("nan"), float("nan"), 1.0]
    assert list(map(str, passed({"*": 9}, map(Reading, values)))) == ["1.0", "nan", "1.0"]


def test_a_change_of_quality_or_reason_always_goes():
    doubts = [Reading(1.0, None, Quality.UNCERTAIN, reason) for reason in "aab"]
    assert len(passed({"*": 9}, [Reading(1.0), *doubts, Reading(1.0)])) == 4
