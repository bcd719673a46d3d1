"""`radiantd step` as a plant's author uses it: a process with a pipe each way."""

import json
import subprocess
from datetime import datetime, timedelta

from tests.support.processes import RADIANTD, radiantd

MONDAY_SHIFT = datetime.fromisoformat("2027-01-11T07:00+01:00")


def line(seconds, start=MONDAY_SHIFT, **fields):
    return {"time": (start + timedelta(seconds=seconds)).isoformat(), **fields}


def stepped(site, lines, *options):
    """The finished process, and its answers. A line that is text goes as it is."""
    text = "".join((it if isinstance(it, str) else json.dumps(it)) + "\n" for it in lines)
    done = radiantd("step", site, *options, input=text)
    return done, [json.loads(answer) for answer in done.stdout.splitlines()]


class Stepper:
    def __init__(self, site, *options, program=RADIANTD):
        command = [*program, "step", str(site), *map(str, options)]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def __enter__(self):
        return self

    def __exit__(self, *raised):
        self.process.__exit__(*raised)

    def ask(self, fields):
        self.process.stdin.write(json.dumps(fields).encode() + b"\n")
        self.process.stdin.flush()
        return json.loads(self.process.stdout.readline())
