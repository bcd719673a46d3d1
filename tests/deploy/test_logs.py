import io
import logging
import os
import re
import subprocess
import sys

import pytest

from daemon.runtime.logs import Sparing
from tests.support.mosquitto import wait_until

TALK = """
import logging
from daemon.runtime.logs import log_to_stderr
log_to_stderr()
logging.info("running")
logging.warning("a name with\\n<0>a break")
try:
    1 / 0
except ZeroDivisionError:
    logging.exception("failed")
for _ in range(50):
    logging.critical("again")
"""


def talk(path, inode_offset):
    with path.open("w") as file:
        stream = f"{path.stat().st_dev}:{path.stat().st_ino + inode_offset}"
        environment = os.environ | {"JOURNAL_STREAM": stream}
        subprocess.run([sys.executable, "-c", TALK], stderr=file, env=environment, check=True)
    return path.read_text().splitlines()


def test_the_journal_gets_a_line_a_record_with_its_priority(tmp_path):
    first, second, third, *rest = talk(tmp_path / "log", 0)
    assert (first, second) == ("<6>running", r"<4>a name with\n<0>a break")
    assert re.fullmatch(r"<3>failed\\nTraceback.*ZeroDivisionError.*", third)
    assert rest == ["<2>again"] * 3 + ["<2>again (47 more within 60 s)"]


def test_an_inherited_journal_stream_is_not_believed(tmp_path):
    assert re.fullmatch(r"\d{4}-\d\d-\d\d \S+ INFO running", talk(tmp_path / "log", 1)[0])


@pytest.fixture
def stream():
    return io.StringIO()


def say(handler, messages):
    for message in messages:
        handler.handle(logging.LogRecord("test", logging.WARNING, "", 0, "%s", (message,), None))


def test_the_count_comes_by_itself_and_the_message_is_then_heard_again(stream):
    handler = Sparing(stream, window_s=1)
    say(handler, ["100 % lost"] * 10)
    wait_until(lambda: "more" in stream.getvalue(), "the count")
    say(handler, ["100 % lost"])
    assert stream.getvalue().splitlines()[3:] == ["100 % lost (7 more within 1 s)", "100 % lost"]


def test_a_flapping_pair_ends_on_its_last_state(stream):
    handler = Sparing(stream)
    say(handler, ["offline", "online"] * 10 + ["offline"])
    handler.close()
    last = ["online (7 more within 60 s)", "offline (8 more within 60 s)"]
    assert stream.getvalue().splitlines() == ["offline", "online"] * 3 + last


def test_no_flood_hides_a_new_message(stream):
    messages = [f"alarm {number}" for number in range(5000)]
    say(Sparing(stream), messages)
    assert stream.getvalue().splitlines() == messages
