import pytest

from tests.support.rtu_line import Board, MemoryLine, cycle, now, relays, running, with_crc
from tests.support.virtual_time import virtual_time

pytestmark = virtual_time


class Busy(Board):
    code, until_s = 6, 0.0

    def answer(self, frame):
        if now() < self.until_s:
            return with_crc(bytes([frame[0], frame[1] | 0x80, self.code]))
        return super().answer(frame)


@pytest.mark.parametrize("code", [5, 6, 10, 11])
async def test_a_busy_board_keeps_its_lease_and_is_offline_only_if_it_stays_so(code):
    board = Busy()
    async with running(MemoryLine({1: board}), relays()) as bus:
        await cycle(bus, 5, tube=1)
        board.code, board.until_s = code, now() + 4
        for _ in range(15):
            await cycle(bus, 1, tube=1)
            assert (bus.health["unit-1"].online, bus.outputs["tube"].value) == (True, 1)
        assert board.closings == 1
        board.until_s = now() + 60
        await cycle(bus, 16, tube=1)
        assert bus.health["unit-1"].online is False
        assert f"exception {code}" in bus.health["unit-1"].problem
