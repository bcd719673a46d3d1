import json
import math

import pytest
from typer.testing import CliRunner

from daemon.base.errors import InputError
from daemon.cli.calc import calc_app
from tests.support.sites import write_site


def figures(line, *more):
    arguments = [*line.split(), *map(str, more), "--json"]
    return json.loads(CliRunner().invoke(calc_app, arguments, catch_exceptions=False).stdout)


@pytest.mark.parametrize(
    ("line", "key", "value"),
    [
        ("height --width-m 0.9 --length-m 4 --surface-c 100 --emissivity 0.93", "height_m", 2.86),
        ("height --power-kw 25 --tilt-deg 30", "gas_code_height_m", 4.4),
        ("radiator --rated-w 1000 --supply-c 55 --return-c 45", "output_w", 514.8),
        ("irradiance --width-m .2 --length-m 4 --surface-c 500 --height-m 6.36", "peak_w_m2", 200),
        ("heater --kind radiator --power-kw 2", "radiant_kw", 0.34),
    ],
)
def test_check_values(line, key, value):
    assert figures(line)[key] == pytest.approx(value, rel=0.003)


def test_irradiance_of_a_site(tmp_path):
    placed = 'kind = "luminous"\ngeometry = { x_m = 4, y_m = 0, height_m = 11.8 }'
    found = figures("irradiance --x-m 14 --site", write_site(tmp_path, {'kind = "tube"': placed}))
    below = 25_000 * 0.65 / (math.pi * 100)
    assert found == pytest.approx({"irradiance_w_m2": below / 4, "peak_w_m2": below}, rel=0.005)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("height --width-m 1", "or --power-kw"),
        ("height --width-m 0 --length-m 4 --surface-c 100", "above 0 m"),
        ("heater --kind stove --power-kw 2", "--kind"),
        ("irradiance --power-kw 25 --height-m 1", "does not clear a head"),
        ("radiator --rated-w 1000 --supply-c 40", "warmer than the return"),
    ],
)
def test_bad_input(line, cause):
    with pytest.raises(InputError, match=cause):
        figures(line)
