"""SIGHUP to a real daemon, judged on the simulator's relays."""

import signal
import subprocess
from contextlib import contextmanager

import pytest

from daemon.store.recording.replay import replay
from daemon.store.recording.segments import segments_in
from tests.end_to_end.test_processes import mbpoll, saved, site_on
from tests.support.mosquitto import Mosquitto, wait_until
from tests.support.processes import RADIANTD, simulator

EXTRA_SENSOR = """
[sensors.spare]
device = "inputs"
register = { table = "input", address = 2, type = "int16", scale = 0.1 }
"""


class Running:
    def __init__(self, process, path, log, url):
        self.process, self.path, self.log, self.url = process, path, log, url

    def relays(self):
        return mbpoll(self.url, 2, "0", 2)

    def edit(self, old, new):
        assert old in self.path.read_text()
        self.path.write_text(self.path.read_text().replace(old, new))

    def reload(self, outcome, relays=None):
        """The relays must read as given all the while."""
        before = self.log.read_text().count(outcome)
        self.process.send_signal(signal.SIGHUP)

        def logged():
            assert relays is None or self.relays() == relays
            return self.log.read_text().count(outcome) > before

        wait_until(logged, outcome)


@contextmanager
def heating(folder, port="io", extra=""):
    with simulator() as urls, (folder / "log").open("w") as log:
        path = site_on(folder, urls[port], {"lease_s = 10": "lease_s = 600"}, extra)
        with subprocess.Popen([*RADIANTD, "run", path], stderr=log) as process:
            try:
                it = Running(process, path, folder / "log", urls["io"])
                wait_until(lambda: it.relays() == [1, 0], "heat")
                yield it
            finally:
                process.kill()


def test_a_new_password_is_taken_up_and_a_new_state_dir_is_not(tmp_path):
    secret = tmp_path / "password"
    secret.write_text("first")
    with Mosquitto(tmp_path) as broker:
        login = 'username = "works"\npassword_file = "password"\nsparkplug = { group = "g" }\n'
        with heating(tmp_path, extra=f'[mqtt]\nurl = "{broker.url}"\n{login}') as it:
            wait_until(lambda: it.log.read_text().count("Connected to") == 2, "both clients")
            secret.write_text("")
            it.reload("holds no password", [1, 0])
            secret.write_text("second")
            it.reload("is reloaded", [1, 0])
            wait_until(lambda: it.log.read_text().count("Connected to") == 4, "both again")
            it.edit('state_dir = "state"', 'state_dir = "other"')
            it.reload("site.state_dir: a change needs a restart", [1, 0])
            it.path.unlink()
            it.reload("site.toml: cannot be read", [1, 0])
    assert "failed" not in it.log.read_text()


def test_heat_stays_on_through_good_and_bad_files_and_replay_is_exact(tmp_path):
    with Mosquitto(tmp_path) as broker, broker.subscriber("works") as scada:
        extra = f'[web]\nlisten = "127.0.0.1:0"\n[mqtt]\nurl = "{broker.url}"\n'
        with heating(tmp_path, extra=extra) as it:
            wait_until(lambda: scada.messages("telemetry"), "telemetry")
            it.reload("has not changed", [1, 0])
            it.edit("min_off_s = 0", "min_off_s = 600")  # from here on, a drop-out would last
            it.edit("comfort_c = 18", "comfort_c = 'warm'\ncolour = 1")
            it.reload("alarm site/reload:", [1, 0])
            assert it.log.read_text().count("not reloaded: ") == 3  # two errors, and the alarm
            it.edit("comfort_c = 'warm'\ncolour = 1", "comfort_c = 21")
            it.reload("alarm site/reload cleared", [1, 0])
            wait_until(
                lambda: any(
                    each["points"].get("zones/bay/target", {}).get("value") == 21
                    for each in scada.messages("telemetry")
                ),
                "the new target",
            )
            assert it.log.read_text().count("onnected to") == 1
            it.edit("[heaters.tube-1]", EXTRA_SENSOR + "[heaters.tube-1]")
            it.reload("is reloaded", [1, 0])
            wait_until(lambda: "sensors/spare" in str(scada.messages("telemetry")), "the sensor")
            assert it.relays() == [1, 0]
            it.process.terminate()
            assert it.process.wait(30) == 0
            assert it.relays() == [0, 0]
    assert it.log.read_text().count("the page is at http://127.0.0.1:") == 3
    assert [alarm["id"] for alarm in saved(tmp_path)["alarms"]] == ["site/reload"]
    segments = segments_in(tmp_path / "state" / "recording")
    outcome = replay(segments)
    assert (len(segments), outcome.first_difference, outcome.notes) == (3, None, [])


@pytest.mark.parametrize("port", ["io", "line"])
def test_a_rewired_heater_leaves_its_relay_and_sigterm_may_come_midway(tmp_path, port):
    with heating(tmp_path, port) as it:
        it.edit("channel = 1", "channel = 2")
        it.process.send_signal(signal.SIGHUP)
        it.reload("is reloaded")
        assert it.relays()[0] == 0
        wait_until(lambda: it.relays() == [0, 1], "the new relay")
        it.edit("channel = 2", "channel = 1")
        for number in (signal.SIGHUP, signal.SIGHUP, signal.SIGTERM):
            it.process.send_signal(number)
        assert it.process.wait(30) == 0
        assert it.relays() == [0, 0]
    assert "Traceback" not in it.log.read_text()
    assert replay(segments_in(tmp_path / "state" / "recording")).first_difference is None
