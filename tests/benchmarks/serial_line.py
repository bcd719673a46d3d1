"""Transactions a second on a 9600 baud line with eight devices, against what the wire allows.

    python -m tests.benchmarks.serial_line [--seconds N] [--json]

A pty has no rate, so another process plays the wire and the devices, a character at a time.
"""

import asyncio
import multiprocessing
import os
import select
import sys
import time
import tty
from itertools import pairwise
from typing import NamedTuple

from daemon.base.clock import Clock
from drivers.bus import Bus
from drivers.catalogue import shipped_profiles
from drivers.modbus.register import Register
from drivers.spec import BusSpec, DeviceSpec, InputSpec
from drivers.url import parse_url
from tests.benchmarks.targets import Figure, parser_for, report
from tests.support.rtu_line import Board

# Modbus over serial line V1.02, 2.5.1: 11 bits a character, and 3.5 of silence between frames.
CHARACTER_S = 11 / 9600
GAP_S = 3.5 * CHARACTER_S
REQUEST_BYTES = 8  # unit, function, address, count, CRC
REPLY_BYTES = 5  # unit, function, length, CRC; and two for each register
REGISTERS = dict(enumerate((1, 2, 2, 4, 4, 7, 8, 16), 1))  # by unit
THINKING_S = dict(enumerate((0, 0.001, 0.002, 0.002, 0.005, 0.005, 0.010, 0.015), 1))


class Exchange(NamedTuple):
    unit: int
    asked_s: float  # when the request began
    answered_s: float  # when the reply's last character was handed over


def shortest_s(unit):
    characters = REQUEST_BYTES + REPLY_BYTES + 2 * REGISTERS[unit]
    return characters * CHARACTER_S + 2 * GAP_S + THINKING_S[unit]


def play_devices(terminal, results):
    """Until the line has been silent for a second."""
    board, exchanges = Board({address: 200 + address for address in range(16)}), []
    while select.select([terminal], [], [], 1 if exchanges else 30)[0]:
        asked_s, request = time.monotonic(), os.read(terminal, 256)
        due_s = asked_s + len(request) * CHARACTER_S + GAP_S + THINKING_S[request[0]]
        for byte in board.answer(request):
            due_s += CHARACTER_S
            time.sleep(max(due_s - time.monotonic(), 0))
            answered_s = time.monotonic()
            os.write(terminal, bytes([byte]))
        exchanges.append(Exchange(request[0], asked_s, answered_s))
    results.send(exchanges)


def device(unit):
    inputs = tuple(
        InputSpec(f"{unit}/{address}", 0.01, register=Register(table="input", address=address))
        for address in range(REGISTERS[unit])
    )
    return DeviceSpec(f"unit-{unit}", unit, shipped_profiles()["generic"], 10, inputs, ())


async def poll(path, seconds):
    url = parse_url(f"rtu://{path}?baud=9600&parity=N")  # a pty refuses parity
    bus = Bus(BusSpec("line", url, 0.5, tuple(map(device, REGISTERS))), Clock())
    task, used_s = asyncio.create_task(bus.run()), time.process_time()
    await asyncio.sleep(seconds)
    await bus.shut_down()
    await task
    return bus, 100 * (time.process_time() - used_s) / seconds


def figures_of(exchanges, bus, core_share):
    whole, span_s = exchanges[:-1], exchanges[-1].asked_s - exchanges[0].asked_s
    allowed_s = sum(shortest_s(it.unit) for it in whole)
    gap_s = min(then.asked_s - first.answered_s for first, then in pairwise(exchanges))
    turns = [sum(it.unit == unit for it in whole) for unit in REGISTERS]
    right = sum(it.value == 200 + int(name.split("/")[1]) for name, it in bus.inputs.items())
    failed = sum(it.timeouts + it.bad_frames + it.refusals for it in bus.health.values())
    return [
        Figure("Transactions that the wire allows", len(whole) / allowed_s, "a second"),
        Figure("Transactions made", len(whole) / span_s, "a second"),
        Figure("Share", 100 * allowed_s / span_s, "%", least=90),
        Figure("Shortest silence before a request", gap_s / CHARACTER_S, "characters", least=3.5),
        Figure("Most turns of a device, less the fewest", max(turns) - min(turns), most=1),
        Figure(
            "Failed transactions, wrong values", failed + sum(REGISTERS.values()) - right, "", 0
        ),
        Figure("Processor", core_share, "% of a core"),
    ]


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--seconds", type=float, default=28)
    options = parser.parse_args()
    wire, port = os.openpty()
    tty.setraw(port)
    processes = multiprocessing.get_context("fork")
    results, theirs = processes.Pipe()
    processes.Process(target=play_devices, args=(wire, theirs), daemon=True).start()
    theirs.close()
    bus, core_share = asyncio.run(poll(os.ttyname(port), options.seconds))
    return report(figures_of(results.recv(), bus, core_share), options.json)


if __name__ == "__main__":
    sys.exit(main())
