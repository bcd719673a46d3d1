import pytest

from daemon.base.points import Quality, Reading
from tests.support.history import at, fed


async def test_a_heaters_count_of_starts_is_not_taken_for_starts_an_hour(tmp_path):
    def points(second):
        on = Reading(second >= 30) if second < 60 else Reading(None, None, Quality.STALE, "lost")
        return {"heaters/tube-1/on": on, "heaters/tube-1/starts": Reading(5000)}

    async with fed(tmp_path) as it:
        await it.feed(600, points)
    traces = it.history.series(["heaters/tube-1/starts"], at(0), at(600)).traces
    assert traces["heaters/tube-1/starts"].integral_h() == pytest.approx(1)
