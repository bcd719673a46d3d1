import pytest

from daemon.edges.sparkplug.backlog import HELD_ROWS, Backlog
from daemon.edges.sparkplug.memory import Memory
from daemon.store.state.disk import Disk


def opened(folder, quota_bytes=1e6):
    return Backlog(folder, quota_bytes, Disk(inline=True))


async def fill(backlog, files):
    for number in range(files):
        backlog.add([(10 * number + each, "sensors/air", 1.5, "good", None) for each in range(10)])
        await backlog.save()


async def drain(backlog):
    times = []
    while backlog.waiting:
        times += [row[0] for row in await backlog.take(7)]
    return times


async def test_the_quota_drops_the_oldest_and_a_restart_keeps_the_rest(tmp_path):
    backlog = opened(tmp_path, quota_bytes=3 * 4096)
    await fill(backlog, 8)
    assert backlog.dropped == 50
    assert await drain(opened(tmp_path)) == list(range(50, 80))
    assert not list(tmp_path.iterdir())


async def test_a_file_that_was_half_sent_is_sent_again_after_a_restart(tmp_path):
    backlog = opened(tmp_path)
    await fill(backlog, 1)
    await backlog.take(7)
    assert await drain(opened(tmp_path)) == list(range(10))


@pytest.mark.parametrize("spoil", [lambda it: it[:40], lambda it: it.replace(b"1.5", b"2.5")])
async def test_a_damaged_file_is_kept_aside_and_blocks_nothing(tmp_path, spoil):
    backlog = opened(tmp_path)
    await fill(backlog, 2)
    first = min(tmp_path.iterdir())
    first.write_bytes(spoil(first.read_bytes()))
    assert await drain(backlog) == list(range(10, 20))
    assert backlog.dropped == 10
    assert f"kept as {first.name}.damaged-1" in backlog.damage


async def test_without_a_disk_memory_is_bounded_and_the_node_goes_on(tmp_path):
    backlog = opened(tmp_path / "gone" / "sparkplug")
    backlog.add([(each, "sensors/air", 1.5, "good", None) for each in range(HELD_ROWS + 5)])
    await backlog.save()
    assert backlog.problem
    assert backlog.dropped == 5
    assert (await backlog.take(1))[0][0] == 5
    memory = Memory(tmp_path / "gone" / "sparkplug.json", Disk(inline=True))
    await memory.save()
    assert memory.problem
