"""The stored state of a site with a fan, a meter, a button and orders to its heaters."""

import shutil
from datetime import timedelta

from tests.releases.keep import HERE
from tests.support.stepping import MONDAY_SHIFT, line, stepped


def test_it_opens_whole(tmp_path):
    shutil.copytree(HERE / "retrofit-1", tmp_path, dirs_exist_ok=True)
    sensors = {"air": 10, "globe": 10, "gas": 1018.2, "draught": 0, "button": 1}
    lines = [line(0, MONDAY_SHIFT + timedelta(minutes=30), sensors=sensors)]
    options = "--state", tmp_path / "state", "--points", "*"
    done, (answer,) = stepped(tmp_path / "retrofit.toml", lines, *options)
    assert (done.returncode, answer["alarms"]) == (0, [])
    expected = {
        "site/energy": 18.2,  # the meter began at 1000
        "heaters/tube-1/hours": 0.4,
        "heaters/tube-2/starts": 1,
        "heaters/tube-2/service": "out",
        "site/power_cap": 30,
        "zones/bay/override_until": "2027-01-11T08:28:00+01:00",
    }
    assert {name: answer["points"][name] for name in expected} == expected
    assert answer["outputs"] == {"fans/exhaust": 0}
