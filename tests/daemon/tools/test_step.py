import io
import json
import shutil
import signal

import pytest

from daemon.base.errors import InputError
from daemon.tools.step.session import run_steps
from tests.releases.keep import HERE
from tests.support.sites import write_site
from tests.support.stepping import Stepper, line, stepped

COLD = {"air": 10.0, "globe": 10.0}
OFF = [{"point": "zones/bay/mode", "value": "off"}]


def answers(site, lines, globs=(), state=None):
    sent = []
    raw = b"".join(
        (it if isinstance(it, bytes) else json.dumps(it).encode()) + b"\n" for it in lines
    )
    run_steps(site, state, globs, io.BytesIO(raw), sent.append)
    return [json.loads(each) for each in sent]


def raised(replies):
    return [it["id"] for reply in replies for it in reply["alarms"] if it["state"] == "active"]


def test_a_plant_in_lockstep_is_brought_to_comfort_though_its_steps_outlast_the_leases(tmp_path):
    site, inside_c, replies = write_site(tmp_path), 12.0, []
    with Stepper(site, "--points", "zones/*/target") as daemon:
        for minute in range(360):
            read = dict.fromkeys(COLD, round(inside_c, 1))
            replies.append(daemon.ask(line(60 * minute, sensors=read)))
            inside_c += (25 * replies[-1]["heaters"]["tube-1"] - 0.6 * inside_c) / 200
    assert daemon.process.returncode == 0
    assert inside_c == pytest.approx(18, abs=1)
    assert list(replies[0]) == ["heaters", "outputs", "acks", "alarms", "points"]
    assert replies[-1]["points"] == {"zones/bay/target": 18}
    assert [reply["heaters"]["tube-1"] for reply in replies[:2]] == [0, 0]  # min_off_s
    assert "site/stalled" not in raised(replies)
    assert not (tmp_path / "state").exists()


def test_one_long_step_is_a_stall(tmp_path):
    lines = [line(seconds, sensors=COLD) for seconds in (0, 60, 120, 180, 1500, 1560)]
    assert raised(answers(write_site(tmp_path), lines)) == ["site/stalled"]


def test_a_sensor_that_is_left_out_is_silent_and_null_is_a_fault(tmp_path):
    lines = [line(0, sensors=COLD), *(line(s, sensors={"globe": None}) for s in range(1, 13))]
    replies = answers(write_site(tmp_path), lines, ["sensors/*"])
    assert [replies[s]["points"]["sensors/air"] for s in (10, 11)] == [10, None]
    messages = " ".join(it["message"] for reply in replies for it in reply["alarms"])
    assert "globe is bad" in messages
    assert "air is stale" in messages


def test_commands_are_answered_in_order_and_contactors_are_outputs(tmp_path):
    site = write_site(tmp_path, extra='contactor = { device = "relays", channel = 8 }')
    commands = [*OFF, {"point": "zones/bay/comfort", "value": 99}]
    (reply,) = answers(site, [line(0, sensors=COLD, commands=commands)], ["*/mode"])
    assert [ack["ok"] for ack in reply["acks"]] == [True, False]
    assert reply["points"] == {"zones/bay/mode": "off"}
    assert reply["outputs"] == {"zones/bay/contactor": 1}


def test_a_reload_takes_a_sound_file_and_refuses_another(tmp_path):
    with Stepper(write_site(tmp_path), "--points", "zones/bay/comfort") as daemon:
        daemon.ask(line(0, sensors=COLD))
        write_site(tmp_path, {"comfort_c = 18": "comfort_c = 20"})
        assert daemon.ask(line(1, sensors=COLD))["points"]["zones/bay/comfort"] == 18
        assert daemon.ask(line(2, sensors=COLD, reload=True))["points"]["zones/bay/comfort"] == 20
        write_site(tmp_path, {"comfort_c": "comfrot_c"})
        refused = daemon.ask(line(3, sensors=COLD, reload=True))
    assert raised([refused]) == ["site/reload"]
    assert refused["points"]["zones/bay/comfort"] == 20


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (b"{", "is not JSON"),
        (b"[]", "should be a JSON object"),
        (b'{"time": "\xff"}', "is not UTF-8"),
        (b"[" * 100_000, "nested too deeply"),
        (b"x" * 2_000_000, "is longer than"),
        (b'{"time": 1, "time": 2}', "a key twice"),
        ({}, "time: is missing"),
        ({"time": "noon"}, "time: is not a time"),
        ({"time": "2027-01-11T08:00"}, "needs its offset"),
        ({"time": "9999-12-31T23:59-05:00"}, "out of range"),
        (line(0), "must be later"),
        (line(1, sensor={}), "unknown key 'sensor'.*sensors"),
        (line(1, sensors={"ari": 1}), "no wired sensor 'ari'"),
        (line(1, sensors={"air": "7.9"}), "sensors.air: should be a finite number"),
        (line(1, sensors={"air": float("nan")}), "sensors.air: should be a finite number"),
        (line(1, sensors=[]), "sensors: should be an object"),
        (line(1, commands=[{"point": "zones/bay/mode"}]), "commands: each should be like"),
        (line(1, reload="yes"), "reload: should be true or false"),
    ],
    ids=lambda it: it if isinstance(it, str) else "",
)
def test_a_bad_line_is_named_with_its_cause(tmp_path, bad, cause):
    with pytest.raises(InputError, match=f"line 3: .*{cause}"):
        answers(write_site(tmp_path), [line(0, sensors=COLD), b"", bad])


def test_a_bad_line_ends_it_with_the_state_saved(tmp_path):
    site, state = write_site(tmp_path), tmp_path / "kept"
    done, replies = stepped(site, [line(0, sensors=COLD, commands=OFF), "?"], "--state", state)
    assert (done.returncode, len(replies)) == (2, 1)
    assert "line 2: is not JSON" in done.stderr
    (reply,) = answers(site, [line(60, sensors=COLD)], ["*/mode"], state)
    assert reply["points"] == {"zones/bay/mode": "off"}


def test_a_signal_ends_it_with_the_state_saved(tmp_path):
    site, state = write_site(tmp_path), tmp_path / "kept"
    with Stepper(site, "--state", state) as daemon:
        daemon.ask(line(0, sensors=COLD, commands=OFF))
        daemon.process.send_signal(signal.SIGTERM)
        daemon.process.wait()
    assert answers(site, [line(60)], ["*/mode"], state)[0]["points"] == {"zones/bay/mode": "off"}


def test_it_takes_up_the_state_of_a_live_daemon(tmp_path):
    kept = shutil.copytree(HERE / "0.1.0", tmp_path / "kept")
    (reply,) = answers(kept / "site.toml", [line(300)], ["zones/*/comfort"], kept / "state")
    assert reply["points"]["zones/assembly/comfort"] == 19.5
    assert "zones/dispatch/stuck-output" in raised([reply])
