import pytest

from tests.support.mosquitto import Mosquitto


@pytest.fixture
def broker(tmp_path, monkeypatch):
    monkeypatch.setattr("daemon.edges.mqtt.link.FIRST_RETRY_S", 0.002)
    monkeypatch.setattr("daemon.edges.mqtt.link.LONGEST_RETRY_S", 0.004)
    monkeypatch.setattr("daemon.edges.sparkplug.session.BIRTH_GAP_S", 0)
    monkeypatch.setattr("daemon.edges.sparkplug.session.HISTORY_GAP_S", 0)
    with Mosquitto(tmp_path) as running:
        yield running
