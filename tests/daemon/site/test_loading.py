import pytest

from daemon.base.errors import InputError
from daemon.site.loading import load_site
from tests.support.sites import SMALLEST, make_site, write_site


def problems(folder, changes=None, extra=""):
    path = write_site(folder, changes, extra)
    with pytest.raises(InputError) as caught:
        load_site(path)
    assert all(problem.startswith(f"{path}: ") for problem in caught.value.problems)
    return [problem.removeprefix(f"{path}: ") for problem in caught.value.problems]


def test_the_state_directory_is_beside_the_file(tmp_path):
    assert make_site(tmp_path).site.state_dir == tmp_path / "state"


def test_the_token_file_is_beside_it_too(tmp_path):
    (tmp_path / "token").write_text("t" * 20)
    assert (
        make_site(tmp_path, extra='[web]\ntoken_file = "token"').web.token_file
        == tmp_path / "token"
    )


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("comfort_c", "confort_c", 'zones.bay.confort_c: unknown key; did you mean "comfort_c"?'),
        ("address = 1,", "address = 1, scal = 2,", "sensors.globe.register.scal: unknown key; did"),
        ("[zones.bay]", "[zone.bay]", 'zone: unknown key; did you mean "zones"?'),
        ("power_kw = 25", "", "heaters.tube-1.power_kw: is missing"),
        ("power_kw = 25", 'power_kw = "a lot"', "heaters.tube-1.power_kw: should be a number"),
        ("power_kw = 25", "power_kw = nan", "heaters.tube-1.power_kw: should be a finite number"),
        ("version = 1", "version = 2", "version: should be 1, not 2"),
        (
            "Prague",
            "Prag",
            "site.timezone: 'Europe/Prag' is not a time zone; did you mean \"Europe/P",
        ),
        ('"works"', '"a/#"', "site.name: 'a/#' cannot be a name"),
        ("[zones.bay]", '[zones."a+b"]', "zones.a+b: 'a+b' cannot be a name"),
        ("tcp://", "ftp://", "buses.io.url: not a bus address"),
        ("Mon-Fri", "Mon-Fry", "zones.bay.occupied[0]: 'Fry' is not a day"),
        ("14:30", "25:00", "zones.bay.occupied[0]: 25:00 is not a time of day"),
        ("frost_c = 5", "frost_c = 19", "zones.bay: frost_c (19) is above comfort_c (18)"),
        (
            'air = "air"',
            'air = "ari"',
            'zones.bay.air: there is no sensor "ari"; did you mean "air"',
        ),
        ("channel = 1", "channel = 9", "heaters.tube-1.channel: channel 9 does not exist"),
        ("unit = 2", "unit = 1", "devices.relays.unit: unit 1 on this bus is already taken"),
        ('["tube-1"]', "[]", "heaters.tube-1: is in no zone"),
        ("lease_s = 10", "lease_s = 1", "devices.relays.lease_s: 1 s must be at least 2 cycles"),
        ("stale_s = 10", "stale_s = 1", "sensors.air.stale_s: 1 s must be longer than"),
        ("stale_s = 10", "rtd = {}", 'sensors.air: the conversion needs unit = "ohm"'),
        ("address = 0,", 'address = 0, unit = "mV",', 'zones.bay.air: sensor "air" reads mV, not'),
        ("[site]", "[site", "is not valid TOML"),
    ],
)
def test_an_error_names_file_key_and_cause(tmp_path, old, new, expected):
    (problem,) = problems(tmp_path, {old: new})
    assert problem.startswith(expected)


def test_an_output_that_cannot_drop_by_itself_needs_consent(tmp_path):
    plain = {'"waveshare-relay-8"': '"generic"'}
    assert 'failsafe = "none"' in problems(tmp_path, plain)[0]
    assert make_site(tmp_path, plain | {"lease_s = 10": 'failsafe = "none"'}).heaters


def test_sensors_alone_make_an_acquisition_gateway(tmp_path):
    site = make_site(tmp_path, base=SMALLEST.partition("[heaters")[0])
    assert list(site.sensors) == ["air", "globe"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    path = write_site(tmp_path, {"works": "Dílna č.2"})
    clean = load_site(path)
    path.write_bytes(path.read_text(encoding="utf-8").replace("\n", "\r\n").encode(encoding))
    assert load_site(path) == clean
