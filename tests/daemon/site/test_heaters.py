import pytest

from daemon.base.errors import InputError
from daemon.site.wiring import bus_specs, level_read_back, output_levels
from daemon.tools.check.findings import design_findings
from drivers.sample import Sample
from tests.support.sites import make_site

VOLTS = '\n[devices.volts]\nbus = "io"\nunit = 3\nprofile = "waveshare-analog-8"\n'
ENABLED = 'device = "volts"\nenable = { device = "relays", channel = 4 }'
RELAY = 'device = "relays"\n'


def site_with(folder, keys=RELAY, changes=None, extra=""):
    own = {RELAY: keys + "\n", 'kind = "tube"\n': ""}
    return make_site(folder, own | (changes or {}), extra + VOLTS)


def hung(height_m, more=""):
    return f"{RELAY}geometry = {{ x_m = 0, y_m = 0, height_m = {height_m} }}\n{more}"


@pytest.mark.parametrize(
    ("keys", "asked", "outputs", "level"),
    [
        (RELAY, 0.7, [0], 0),
        (RELAY + "high_channel = 2", 0, [0, 0], 0),
        (RELAY + "high_channel = 2\nlow_share = 0.4", 0.4, [1, 0], 0.4),
        (RELAY + "high_channel = 2", 1, [1, 1], 1),
        (ENABLED, 0.7, [0.7, 1], 0.7),
        (ENABLED, 0.3, [0, 0], 0),
        (ENABLED, float("nan"), [0, 0], 0),
    ],
)
def test_levels_reach_the_outputs_and_come_back(tmp_path, keys, asked, outputs, level):
    site = site_with(tmp_path, keys)
    written = output_levels(site, {"tube-1": asked})
    assert list(written.values()) == outputs
    assert set(written) == {o.name for d in bus_specs(site)[0].devices for o in d.outputs}
    samples = {name: Sample(value, "", 1.0) for name, value in written.items()}
    assert level_read_back(site, "tube-1", samples).value == level
    samples.popitem()
    assert level_read_back(site, "tube-1", samples) is None


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (RELAY + 'control = "modulating"', "channel: is a relay"),
        ('device = "volts"', "channel: is an analog output"),
        ('device = "volts"\ncontrol = "modulating"', "devices.volts: its outputs stay on"),
        (ENABLED.replace("relays", "volts"), "enable.channel: is an analog output"),
        (ENABLED.replace("relays", "relay"), 'enable.device: there is no device "relay"'),
        (RELAY + "high_channel = 1", "high_channel: channel 1 is already taken"),
        (RELAY + "high_channel = 9", "high_channel: channel 9 does not exist"),
        (RELAY + 'control = "two-stage"', "go together"),
        (RELAY + "radiator = { supply_c = 55 }", "must be warmer than the return"),
        (hung(1.5), "does not clear a head"),
    ],
)
def test_what_cannot_work_is_refused(tmp_path, keys, cause):
    with pytest.raises(InputError) as caught:
        site_with(tmp_path, keys)
    assert cause in " ".join(caught.value.problems)


def test_a_radiator_counts_as_installed(tmp_path):
    keys = "radiator = { panel_type = 11, supply_c = 55, return_c = 45, grille_open = 0.5 }"
    heater = site_with(tmp_path, RELAY + keys).heaters["tube-1"]
    assert heater.installed_kw == pytest.approx(25 * 0.5148 * 0.86, rel=1e-3)
    assert heater.radiant_fraction == 0.125


@pytest.mark.parametrize(
    ("keys", "changes", "extra", "expected"),
    [
        (hung(6.5), {}, "asymmetry_limit_k = 5", []),
        (hung(4), {}, "", ["minimum height is", "gas code asks for 4.7 m", "will not fire"]),
        (hung(5, "high_channel = 2"), {}, "", ["too low", "back to about 60%"]),
        (RELAY, {}, "asymmetry_limit_k = 5", ["cannot be enforced"]),
        (RELAY, {"cycle_s = 1.0": "power_cap_kw = 20"}, "", ["none will ever fire"]),
    ],
)
def test_findings(tmp_path, keys, changes, extra, expected):
    findings = design_findings(site_with(tmp_path, keys, changes, extra))
    for finding, words in zip(findings, expected, strict=True):
        assert words in finding
