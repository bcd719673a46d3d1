import pytest

from daemon.base.errors import InputError
from daemon.base.points import Quality, Reading
from daemon.cycle.furnace.losses.live import LiveBudget, steady_loss_kw
from tests.support.sites import make_site

KILN = """
[materials.door]
conductivity_w_mk = 0.21
[furnaces.bare]
max_c = 1300
[furnaces.kiln]
max_c = 1300
[furnaces.kiln.lining]
inside_c = 1200
room_c = 21.5
room_sensor = "air"
[furnaces.kiln.lining.parts.walls]
area_m2 = 2
layers = [{ material = "door", thickness_mm = 250 }]
stretches = [{ length_m = 1, sensors = ["globe"] }, { length_m = 3 }]
[furnaces.kiln.lining.openings]
slot = { area_m2 = 0.0056, outside_c = 75 }
lid = { area_m2 = 0.7055, door = true }
"""
# By hand: at 87.5 °C the film is 7.30 + 6.85, and 1178.5/(0.25/0.21 + 1/14.15) is 934.5 W/m².
WALLS_KW, SLOT_KW = 1.869, 1.2672
HOT = {"air": Reading(21.5), "globe": Reading(381.0)}


@pytest.fixture
def site(tmp_path):
    return make_site(tmp_path, extra=KILN)


def test_steady_loss_rises_from_nothing_in_a_cold_kiln(site):
    assert steady_loss_kw(site, "kiln", 1200) == pytest.approx(WALLS_KW + SLOT_KW, rel=1e-3)
    losses = [steady_loss_kw(site, "kiln", celsius) for celsius in range(-20, 1300, 7)]
    assert losses == sorted(losses)
    assert losses[0] == 0
    assert steady_loss_kw(site, "bare", 1200) == 0


def test_sensors_and_the_door_move_the_budget(site):
    live = LiveBudget(site, "kiln")
    shut = live.points(HOT, 1200.0, False)
    assert shut["loss/walls"].value == pytest.approx(0.5 * 12.47 + 0.75 * WALLS_KW, rel=1e-3)
    assert shut["loss/lining_total"].value == pytest.approx(WALLS_KW + SLOT_KW, rel=1e-3)
    assert {each.quality for each in shut.values()} == {Quality.GOOD}
    opened = live.points(HOT, 1200.0, True)
    assert opened["loss/total"].value - shut["loss/total"].value == pytest.approx(160, rel=0.002)


def test_noise_changes_nothing_but_creep_does(site):
    live = LiveBudget(site, "kiln")
    seen = [live.points(HOT, 1200 + step / 4, False) for step in range(5)]
    assert seen[0] == seen[3] != seen[4]


@pytest.mark.parametrize("lost", [{}, {"globe": Reading(None)}, {"globe": Reading(float("nan"))}])
def test_a_lost_shell_sensor_falls_back_on_the_lining(site, lost):
    points = LiveBudget(site, "kiln").points({"air": HOT["air"]} | lost, 1200.0, False)
    total = points["loss/total"]
    assert total.value == pytest.approx(WALLS_KW + SLOT_KW, rel=1e-3)
    assert total.quality == Quality.UNCERTAIN
    assert "globe" in total.reason


def test_with_no_inside_temperature_the_keys_stay_and_the_values_go(site):
    live = LiveBudget(site, "kiln")
    blind = live.points(HOT, None, False)
    assert blind["loss/total"][:3] == (None, "kW", Quality.BAD)
    assert list(blind) == list(live.points(HOT, 900.0, True))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('material = "door"', 'material = "fireclai"', 'did you mean "fireclay"'),
        ("slot =", "Total =", "already taken"),
        ("slot =", "walls =", "already taken"),
        ("= 0.21", "= [[400, 0.2], [200, 0.1]]", "must rise"),
        ("= 250", '= 250, bridge = "steel"', "go together"),
        ('["globe"]', '["shell"]', 'no sensor "shell"'),
        ("outside_c = 75", "outside_c = 1300", "between room_c and inside_c"),
        ("room_c = 21.5", "room_c = 215", "room_c"),
        ("area_m2 = 2", "area_m2 = 2\nallowance = 20", "allowance"),
    ],
)
def test_a_wrong_lining_is_refused(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        make_site(tmp_path, extra=KILN.replace(old, new))
