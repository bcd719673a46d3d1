"""Every error at once, and no echo of any."""

import itertools
import random
import re

import pytest

from daemon.base.errors import InputError
from daemon.site.loading import load_site
from tests.support.outside import ROOT
from tests.support.sites import SMALLEST, write_site

# The text, its replacement, and the key that is then at fault.
SLIPS = [
    ("timeout_s = 0.5", "timeout_s = -1", "buses.io.timeout_s"),
    ("tcp://", "ftp://", "buses.io.url"),
    ('profile = "generic"', 'profil = "xy-md02"', "devices.inputs.profil"),
    ("lease_s = 10", "lease_s = 1", "devices.relays.lease_s"),
    ("stale_s = 10", "stale_s = 1", "sensors.air.stale_s"),
    ("address = 1,", "adress = 1,", "sensors.globe.register.adress"),
    ("channel = 1", "channel = 9", "heaters.tube-1.channel"),
    ('kind = "tube"', 'kind = "tub"', "heaters.tube-1.kind"),
    ('air = "air"', 'air = "ari"', "zones.bay.air"),
    ("heaters = [", "heater = [", "zones.bay.heater"),
    ("frost_c = 5", "frost_c = 19", "zones.bay"),
    ('name = "works"', "name = 5", "site.name"),
]


def problems(path):
    with pytest.raises(InputError) as caught:
        load_site(path)
    return [each.removeprefix(f"{path}: ") for each in caught.value.problems]


def keys(folder, changes):
    return [each.partition(":")[0] for each in problems(write_site(folder, changes))]


def test_any_two_slips_give_their_two_errors(tmp_path):
    for pair in itertools.combinations(SLIPS, 2):
        found = keys(tmp_path, {old: new for old, new, _ in pair})
        assert sorted(found) == sorted(key for *_, key in pair)


def test_errors_come_in_the_order_of_the_file_with_their_lines(tmp_path):
    slips = SLIPS[:1] + SLIPS[2:9]
    found = problems(write_site(tmp_path, {old: new for old, new, _ in slips}))
    lines = [SMALLEST[: SMALLEST.index(old)].count("\n") + 1 for old, *_ in slips]
    assert [int(re.search(r"\(line (\d+)\)$", each)[1]) for each in found] == lines


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ("[devices.inputs]", "[devices.input]", "sensors.air.device"),
        ("[sensors.air]", "[sensor.air]", "sensor"),
        ("[site]", "[Site]", "Site"),
        ("power_kw", "power", "heaters.tube-1.power"),
        ('["tube-1"]', '["tube1"]', "zones.bay.heaters"),
        ("unit = 2", 'unit = "2"', "devices.relays.unit"),
        ("relay-8", "relay8", "devices.relays.profile"),
        ("version = 1", "", "version"),
    ],
)
def test_one_slip_gives_one_error(tmp_path, old, new, key):
    assert keys(tmp_path, {old: new}) == [key]


@pytest.mark.parametrize(
    ("old", "new", "advice"),
    [
        ("0.5", "0,5", "decimal point"),
        ('"works"', "„works“", "plain quotes"),
        ("zones.bay", "zones.dílna", "in quotes, as in"),
        ('"state"', r'"C:\data"', "single quotes"),
    ],
)
def test_a_slip_of_syntax_is_named(tmp_path, old, new, advice):
    (problem,) = problems(write_site(tmp_path, {old: new}))
    assert advice in problem


@pytest.mark.parametrize(("name", "encoding"), [("Dílna č.2", "cp1250"), ("Цех 2", "cp1251")])
def test_names_survive_a_windows_code_page(tmp_path, name, encoding):
    path = write_site(tmp_path, {"works": name, "zones.bay": f'zones."{name}"'})
    path.write_bytes(path.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    site = load_site(path)
    assert [site.site.name, *site.zones] == [name, name]


@pytest.mark.parametrize("plant", ["hall", "furnace"])
def test_a_mangled_file_loads_or_is_refused_with_a_message(tmp_path, plant):
    rng = random.Random(1)
    lines = (ROOT / f"daemon/lab/demo/{plant}/site.toml").read_text("utf-8").splitlines()
    values = ["0", "-1", '"x"', "[]", "{}", "true", "[{}]", '"tc-1"', "{ a = 1 }", '["limit"]']
    counts = []
    for _ in range(60):
        mangled = list(lines)
        for at in rng.sample(
            [n for n, line in enumerate(lines) if re.match(r"\S+ = .*[^[]$", line)], 4
        ):
            key = lines[at].partition(" = ")[0]
            mangled[at] = rng.choice(["", "x" + lines[at], f"{key} = {rng.choice(values)}"])
        try:
            load_site(write_site(tmp_path, base="\n".join(mangled)))
        except InputError as error:
            counts.append(len(error.problems))
    assert len(counts) > 50
    assert 0 < min(counts) <= max(counts) <= 8
