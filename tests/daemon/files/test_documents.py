import pytest

from daemon.base.errors import InputError
from daemon.lab.plant import load_scenario
from daemon.site.loading import load_site
from tests.support.outside import ROOT
from tests.support.sites import SMALLEST, write_site

KILN = (ROOT / "simulator/scenarios/kiln.toml").read_text("utf-8")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('profile = "Generic"', """'Generic' is not known; did you mean "generic"?"""),
        ("", "is missing"),
    ],
)
def test_the_key_that_picks_a_kind_of_table_is_named(tmp_path, line, cause):
    path = write_site(tmp_path, {'profile = "generic"': line}, base=KILN)
    with pytest.raises(InputError) as caught:
        load_scenario(str(path))
    assert f": instruments.doors.profile: {cause} (line " in caught.value.problems[0]


def test_a_misspelt_table_has_its_line(tmp_path):
    line = SMALLEST.splitlines().index("[zones.bay]") + 1
    with pytest.raises(InputError, match=rf"zone: unknown key.* \(line {line}\)$"):
        load_site(write_site(tmp_path, {"[zones.bay]": "[zone.bay]"}))


def test_a_survey_in_place_of_the_site_is_recognised():
    with pytest.raises(InputError, match=r"survey.csv: is not valid TOML.*like a CSV table$"):
        load_site(ROOT / "daemon/tools/audit/example/survey.csv")
