import json

import pytest

from daemon.base.errors import InputError
from daemon.lab.demo.rig import packaged_site
from daemon.site.loading import load_site
from daemon.site.review.points import number_points, text_points
from daemon.store.recording.checkpoint import Packer, unpack
from tests.support.outside import ROOT
from tests.support.rig import Rig
from tests.support.sites import make_site

EVERYTHING = ROOT / "tests/manual/everything.toml"
HIGH, LOW = "limits/air/high", "limits/air/low"
LIMIT = '[limits.air]\npoint = "sensors/air"\nlow = 10\nhigh = 25\ndelay_s = 20\nhysteresis = 2\n'


def hold(rig, seconds, air):
    rig.run(seconds, air=air, globe=18)
    return {it for it in rig.alarms if it.startswith("limits/")}


def test_a_limit_has_a_delay_and_hysteresis_and_waits_for_a_value(tmp_path):
    rig = Rig(make_site(tmp_path, extra=LIMIT + 'severity = "critical"'))
    for seconds, air, standing in [
        *((30, 25, set()), (15, 26, set()), (5, 24.5, set()), (15, 26, set()), (10, 26, {HIGH})),
        *((30, 23.5, {HIGH}), (90, None, {HIGH}), (5, 22.5, set()), (90, None, set())),
        *((30, 9, {LOW}), (30, 11.5, {LOW}), (5, 12.5, set())),
    ]:
        assert hold(rig, seconds, air) == standing, (rig.now_s, air)
    first = next(it for it in rig.events if it.id == HIGH)
    assert first.severity == "critical"
    assert "above 25 °C" in first.message


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("sensors/air", "sensors/ayr", 'no point "sensors/ayr"; did you mean "sensors/air"'),
        ("sensors/air", "zones/bay/humidity", "there is no point"),
        ("sensors/air", "zones/bay/mode", "not a number"),
        ("low = 10", "low = 30", r"low \(30\) is above high \(25\)"),
        ("low = 10\nhigh = 25\n", "", "give high, low or both"),
    ],
)
def test_a_limit_that_cannot_work_is_refused(tmp_path, old, new, error):
    with pytest.raises(InputError, match=error) as refusal:
        make_site(tmp_path, {}, LIMIT.replace(old, new))
    assert len(refusal.value.problems) == 1


@pytest.mark.parametrize("source", ["hall", "furnace", "everything", "smallest"])
def test_loading_knows_the_points_that_the_cycle_gives(source, tmp_path):
    if source in ("hall", "furnace"):
        site = packaged_site(f"daemon.lab.demo.{source}")
    else:
        site = load_site(EVERYTHING) if source == "everything" else make_site(tmp_path)
    rig = Rig(site)
    rig.run(2, **dict.fromkeys(site.wired_sensors, 1.0))
    points, numbers = rig.points, set(number_points(site))
    assert numbers | set(text_points(site)) == points.keys()
    assert not [name for name in numbers if isinstance(points[name].value, str)]


def test_limits_go_on_exactly_from_a_checkpoint(tmp_path):
    points = ["furnaces/x/loss/total", "zones/x/operative", "site/energy"]
    limits = [
        f'\n[limits.n{n}]\npoint = "{it}"\nhigh = -1\ndelay_s = 15' for n, it in enumerate(points)
    ]
    site = make_site(tmp_path, extra="".join(limits), base=EVERYTHING.read_text())
    rig = Rig(site)
    rig.run(10, **dict.fromkeys(site.wired_sensors, 30.0))
    cycle = unpack(site, json.loads(json.dumps(Packer(site).pack(rig.cycle))))
    for _ in range(10):
        result = rig.step(**dict.fromkeys(site.wired_sensors, 30.1))
        assert cycle.step(result.now, result.inputs) == result
    assert rig.alarms >= {"limits/n0/high", "limits/n1/high", "limits/n2/high"}
