"""The life of an alarm, and one alarm for one cause."""

from datetime import UTC, datetime

import pytest

from daemon.base.command import RefusedError
from daemon.base.instant import Instant
from daemon.cycle.alarms import Annunciator, Condition, Severity
from drivers.sample import DeviceHealth
from tests.support.rig import Rig
from tests.support.sites import make_site

FAULT = Condition("sensors/air/fault", Severity.WARNING, "It is broken.")


def states(annunciator, seconds, *conditions):
    now = Instant(seconds, datetime.fromtimestamp(seconds, UTC))
    return [event.state for event in annunciator.update(now, conditions)]


def test_an_acknowledged_alarm_leaves_the_list_when_it_clears():
    annunciator = Annunciator()
    assert states(annunciator, 0, FAULT) == ["active"]
    annunciator.acknowledge(FAULT.id)
    assert states(annunciator, 1, FAULT) == ["acknowledged"]
    assert states(annunciator, 2) == ["cleared"]
    assert not annunciator.listed()


def test_an_alarm_that_nobody_saw_stays_listed_until_it_is_acknowledged():
    annunciator = Annunciator()
    assert states(annunciator, 0, FAULT) + states(annunciator, 1) == ["active", "cleared"]
    assert [alarm.active for alarm in annunciator.listed()] == [False]
    annunciator.acknowledge(None)
    with pytest.raises(RefusedError):
        annunciator.acknowledge(FAULT.id)


def test_a_delay_must_be_served_in_one_piece():
    annunciator, slow = Annunciator(), FAULT._replace(delay_s=10)
    assert not states(annunciator, 0, slow) + states(annunciator, 9) + states(annunciator, 10, slow)
    assert states(annunciator, 20, slow) == ["active"]


def test_a_worse_severity_must_be_acknowledged_again():
    annunciator = Annunciator()
    states(annunciator, 0, FAULT)
    annunciator.acknowledge(None)
    assert states(annunciator, 1, FAULT._replace(severity=Severity.CRITICAL))[-1] == "active"
    assert not annunciator.listed()[0].acknowledged


def test_a_flickering_condition_does_not_chatter():
    annunciator = Annunciator()
    events = [e for s in range(600) for e in states(annunciator, s, *[FAULT] * (s % 2))]
    assert events == ["active", "cleared", "active"]
    assert states(annunciator, 660) == ["cleared"]


def test_one_dead_bus_is_one_alarm_that_names_what_follows(tmp_path):
    rig = Rig(make_site(tmp_path))
    rig.run(130, air=8.0, globe=8.0)
    rig.health = {name: DeviceHealth(online=True, failures=1) for name in rig.health}
    rig.run(2)
    for name in rig.health:
        rig.health[name] = DeviceHealth(False, "no reply", failures=3)
        rig.run(20)
    assert [(event.id, event.severity) for event in rig.events] == [
        ("buses/io/offline", "critical")
    ]
    assert "zone bay" in rig.cycle.annunciator.listed()[0].condition.message
